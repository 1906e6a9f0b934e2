"""A stock and its settings as the input files of VPA-2BOX."""
