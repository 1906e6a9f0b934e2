"""The names of a stock's fields, in groups."""

AT_AGE = (
    "catch", "natural_mortality", "stock_weight", "catch_weight", "maturity", "f_before_spawning", "m_before_spawning",
)  # fmt: skip
"""The fields by zone, year and age that the methods use."""
SPLIT = ("landed_fraction", "landed_weight", "discard_weight")
"""The fields by zone, year and age that split the catch into landings and discards."""
BY_YEAR = (*AT_AGE, *SPLIT, "landings")
"""The fields whose second axis is the year."""
