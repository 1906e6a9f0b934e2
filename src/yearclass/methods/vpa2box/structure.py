"""The options that change the shape of the graph. All else is data, so problems that agree here share a compilation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Structure:
    """`families` holds each likelihood in use, and whether its input variance depends on the prediction."""

    point: bool
    legacy: bool
    mixing: str
    m_estimated: bool
    m_scaled: bool
    expanded: bool
    spawning_all_year: bool
    families: tuple[tuple[str, bool], ...]
    measures: frozenset[str]
    selectivity_follows_f: bool
    concentrate_q: bool
    concentrate_variance: bool
    variance_scaling: str
    student_t: bool
    tags: str | None
    curve_errors: str | None
    concentrate_sigma: bool
