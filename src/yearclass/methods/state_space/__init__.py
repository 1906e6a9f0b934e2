"""The state-space model, in which neither the catches nor survival are exact."""

from yearclass.methods.state_space.method import StateSpace

STATE_SPACE = StateSpace()

__all__ = ["STATE_SPACE"]
