"""The option codes of the files, and the words that stand for them."""

from collections.abc import Mapping

from yearclass.formats.fortran import Record

MIXING = {1: "diffusion", 2: "overlap"}
TERMINAL = {1: "f", 2: "survivors"}
CURVE_ERRORS = {1: "lognormal", 2: "normal"}
_LIKELIHOODS = {1: "lognormal", 2: "normal", 4: "poisson", 5: "chi_square", 6: "laplace", 7: "gamma"}
INDEX_LIKELIHOODS = _LIKELIHOODS | {12: "standard_normal"}
TAG_LIKELIHOODS = _LIKELIHOODS | {3: "multinomial"}
CATCH_ERRORS = {0: "none", 1: "lognormal", 2: "normal", 4: "poisson", 7: "uniform", 8: "triangular"}
MEASURES = {
    1: "numbers", 2: "biomass", 3: "relative_f", 4: "relative_z", 5: "f", 6: "z",
    7: "share_of_numbers", 8: "share_of_biomass", 9: "mean_length", 10: "mean_weight",
}  # fmt: skip
SELECTIVITY = {1: "given", 2: "catch_share_by_year", 3: "catch_share_by_year", 4: "catch_share_pooled"}
PARTIAL_CATCHES = (3, 4)
"""The vulnerability options whose table holds catches, and not shares of the catch."""
GROWTH_CURVES = {1: "chapman_richards", 2: "gompertz"}
OWN_VARIANCES = 999


def word_for(code: int, words: Mapping[int, str], record: Record, what: str) -> str:
    """The word for a code that a record holds."""
    if code not in words:
        choices = ", ".join(f"{number} ({word})" for number, word in sorted(words.items()))
        raise record.error(f"expected for {what} one of {choices}; found {code}")
    return words[code]
