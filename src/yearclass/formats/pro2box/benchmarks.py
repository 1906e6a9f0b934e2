"""The labels of PRO-2BOX's reference points, which programs that read its files rely on."""

from collections.abc import Sequence

from yearclass.projection.reference_points import spr_name

_FIRST = (
    ("f_msy", "F at MSY"), ("msy", "MSY"), ("ypr_msy", "Y/R at MSY"), ("ssb_per_recruit_msy", "S/R at MSY"),
    ("spr_msy", "SPR AT MSY"), ("ssb_msy", "SS AT MSY"),
    ("f_max", "F at max. Y/R"), ("yield_max", "Y at max. Y/R"), ("ypr_max", "Y/R maximum"),
    ("ssb_per_recruit_max", "S/R at Fmax"), ("spr_max", "SPR at Fmax"), ("ssb_max", "SS at Fmax"),
    ("f_01", "F 0.1"), ("yield_01", "Y at F0.1"), ("ypr_01", "Y/R at F0.1"), ("ssb_per_recruit_01", "S/R at F0.1"),
    ("spr_01", "SPR at F0.1"), ("ssb_01", "SS at F0.1"),
)  # fmt: skip
_MEASURES = ("f", "yield", "ypr", "ssb_per_recruit", "ssb")
_SPR = ("F {}% SPR", "Y at  F {}%SPR", "Y/R at F {}%SPR", "S/R at F {}%SPR", "SS at F {}%SPR")
_LAST = {
    "90ymax": ("F 90% max Y/R", "Y 90% max Y/R", "Y/R 90% max Y/R", "S/R 90% max Y/R", "SS 90% max Y/R"),
    "75fmax": ("F 75% of Fmax", "Y 75% of Fmax", "Y/R at 75% Fmax", "S/R at 75% Fmax", "SS at 75% Fmax"),
}


def labels(spr_targets: Sequence[float]) -> list[tuple[str, str]]:
    """The 43 names in order, each with its label in BENCH.STA."""
    groups = [(spr_name(x), [label.format(f"{100 * x:2.0f}") for label in _SPR]) for x in sorted(spr_targets)]
    named = [
        (f"{what}_{name}", label) for name, each in (*groups, *_LAST.items()) for what, label in zip(_MEASURES, each)
    ]
    return [*_FIRST, *named]


def header(spr_targets: Sequence[float]) -> str:
    """The first line of BENCH.OUT."""
    spr = "".join(
        "        F {0}%        Y {0}%      Y/R {0}%      S/R {0}%       SS {0}%".format(f"{100 * target:2.0f}")
        for target in sorted(spr_targets)
    )
    return (
        " RUN #     F_MSY         MSY        Y/R_MSY      S/R_MSY      SPR_MSY      SSB_MSY"
        "       F_MAX       Y_MAX        Y/R_MAX      S/R_MAX      SPR_MAX      SSB_MAX"
        "       F_0.1       Y_0.1        Y/R_0.1      S/R_0.1      SPR_0.1      SSB_0.1"
        f"{spr[1:]}     F_90%Y/Rmax  Y_90%Y/Rmax  90%_Y/Rmax  S/R90%Y/Rmax SSB90%Y/Rmax"
        "  F_75%Fmax    Y_75%Fmax    Y/R_75%Fmax  S/R_75%Fmax SSB_75%Fmax "
    )
