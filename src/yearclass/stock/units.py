"""The unit of biomass, where the files leave it open."""

ASSUMED_TONNES = "t if weights are kg"
"""VPA-2BOX and PRO-2BOX divide numbers times weight by 1,000, and their files do not say what a weight is in."""
TONNES_ASSUMPTION = "Biomass is in tonnes (t), if the weights in the files are in kg."


def short_unit(unit: str) -> str:
    """The unit for a heading or a sentence, on a page that states any assumption once."""
    return "t" if unit == ASSUMED_TONNES else unit


def assumption_of(unit: str) -> str:
    """What `short_unit` leaves out, or nothing."""
    return TONNES_ASSUMPTION if unit == ASSUMED_TONNES else ""
