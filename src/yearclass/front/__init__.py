"""The objects that users hold: thin fronts over the layers below."""
