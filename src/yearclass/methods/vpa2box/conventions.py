"""What `legacy` turns on: the places where VPA-2BOX departs from its guide, in ways that shape published numbers."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.vpa2box.equations.population import LEGACY_F_CAP
from yearclass.methods.vpa2box.index_rows import input_errors, observed_rows
from yearclass.methods.vpa2box.names import CURVE, split_name
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.tidy import ABUNDANCE, RELATIVE, SIZES

type Fitted = StockAndSettings[Vpa2boxSettings]


@dataclass(frozen=True)
class Convention:
    """What the program does, and what happens without `legacy`. A mistake has a test of whether it touched a run."""

    name: str
    legacy: str
    otherwise: str
    mattered: Callable[[Fitted, Estimate], bool] | None = None


def _family(name: str, cv: bool = False) -> Callable[[Fitted, Estimate], bool]:
    def used(setup: Fitted, estimate: Estimate) -> bool:
        stock, settings = setup.stock, setup.settings
        if settings.tag_likelihood == name and (not cv or any(tag.weight_is_cv for tag in stock.tags)):
            return True
        indices = [index for index in stock.active_indices if index.likelihood == name]
        return any(
            not cv or (input_errors(x, settings)[0].any() and not settings.concentrate_variance) for x in indices
        )

    return used


def _small_f(setup: Fitted, estimate: Estimate) -> bool:
    """The rule multiplies an F of 4e-5 by 1.1. It hardly moves N, but a penalty on ln F feels it."""
    penalty, stock = setup.settings.vulnerability_penalty, setup.stock
    if penalty is None or (setup.settings.mixing == "overlap" and len(stock.zones) == 2):
        return False
    ages = (stock.ages >= penalty.first_age) & (stock.ages <= min(penalty.last_age, stock.ages[-1] - 2))
    return bool((estimate.state["f"][:, -penalty.years : -1, ages] < 1e-4).any())


def _growth(setup: Fitted, estimate: Estimate) -> bool:
    sizes = [index for index in setup.stock.active_indices if index.measure in SIZES]
    return any(setup.settings.growth[x.name].curve == "chapman_richards" and x.timing[1] > 0 for x in sizes)


def _unscaled_sd(setup: Fitted, estimate: Estimate) -> bool:
    settings = setup.settings
    if not setup.settings.scale_indices or settings.index_cv or settings.index_sd or settings.concentrate_variance:
        return False
    return any(x.measure in ABUNDANCE and input_errors(x, settings)[1].any() for x in setup.stock.active_indices)


def _zero_cv(setup: Fitted, estimate: Estimate) -> bool:
    settings = setup.settings
    if settings.variance_scaling != "add" or settings.index_cv or settings.index_sd:
        return False
    return any(x.cv is not None and (x.cv[observed_rows(x)] == 0).any() for x in setup.stock.active_indices)


def _reference_years(setup: Fitted, estimate: Estimate) -> bool:
    return len({x.years[x.values == 0][-1] for x in setup.stock.active_indices if x.measure in RELATIVE}) > 1


def _negative_predictions(setup: Fitted, estimate: Estimate) -> bool:
    names = [x.name for x in setup.stock.active_indices if x.measure in RELATIVE and setup.settings.concentrate_q]
    return any((estimate.state["predicted"][estimate.observations["series"] == name] < 0).any() for name in names)


def _curve_priors(setup: Fitted, estimate: Estimate) -> bool:
    rules = setup.settings.parameters.items()
    return bool(setup.settings.stock_recruit_penalty) and any(
        x.sd and split_name(name)[0] in CURVE for name, x in rules
    )


def _all_years(setup: Fitted, estimate: Estimate) -> bool:
    tie = setup.settings.recruitment_ratio_penalty
    return tie is not None and tie.years < len(setup.stock.years)


CONVENTIONS = (
    Convention(
        "small_f",
        "an F below about 2e-4 is raised to 0.974 F + 4.8e-6, as its bisection leaves it",
        "F is exact",
        _small_f,
    ),
    Convention(
        "f_cap",
        "an F that is solved for stops at 5",
        "it stops at 30",
        lambda setup, estimate: bool(np.any(estimate.state["f"] == LEGACY_F_CAP)),
    ),
    Convention(
        "vulnerability_maximum",
        "the largest F of the vulnerability penalty leaves out the plus group",
        "the largest F is taken over all ages",
    ),
    Convention(
        "lognormal_sd",
        "a lognormal index's standard deviation is divided by the prediction to give a CV",
        "it is divided by the observation",
    ),
    Convention(
        "normal_cv",
        "a CV with normal errors gives a standard deviation of (CV × prediction) squared",
        "it gives CV × prediction",
        _family("normal", cv=True),
    ),
    Convention(
        "chi_square",
        "the chi-square term has no factor 1/2 and no variance scale",
        "it has both",
        _family("chi_square"),
    ),
    Convention("laplace", "the Laplace term has ln √2 where √2 was meant", "it has √2", _family("laplace")),
    Convention(
        "gamma",
        "the gamma function rounds its argument up when the fraction is 1/2 or more",
        "it is exact",
        _family("gamma"),
    ),
    Convention("zero_cv", "an input CV of 0 becomes 0.1", "it stays 0 if a variance is added to it", _zero_cv),
    Convention(
        "scaling",
        "scaled indices keep their input standard deviations, and a lognormal one is divided by its geometric mean",
        "both are divided by the arithmetic mean",
        _unscaled_sd,
    ),
    Convention(
        "catch_shares",
        "a fleet's catch shares are summed into the plus group, and a share of 0 there becomes 0.001 of the row's mean",
        "its catches are summed",
    ),
    Convention(
        "reference_year",
        "all indices of relative mortality share the reference year of the last one",
        "each has its own",
        _reference_years,
    ),
    Convention(
        "negative_predictions",
        "a concentrated q leaves out the years in which an index of relative mortality is predicted below 0",
        "it uses every year",
        _negative_predictions,
    ),
    Convention(
        "growth",
        "the Chapman-Richards curve takes the time of year outside K and with the wrong sign",
        "it is added to the age",
        _growth,
    ),
    Convention(
        "recruitment_ratio",
        "the penalty on the ratio of recruits covers all years",
        "it covers the years asked for",
        _all_years,
    ),
    Convention("curve_priors", "priors on the stock-recruit parameters are left out", "they count", _curve_priors),
    Convention(
        "idle_priors",
        "the prior of a q, variance scale or tag parameter that nothing depends on still counts in the objective",
        "that parameter is not estimated",
    ),
    Convention(
        "criteria",
        "AIC, AICc and BIC count priors and penalties as if they were data",
        "they count only the likelihood",
    ),
    Convention(
        "tag_constant",
        "the multinomial's constant, which is in the criteria, has the factorial of one less than the tags released",
        "it has that of the number released",
    ),
    Convention(
        "parametric_bootstrap",
        "draws take the standard deviation for a CV, and lognormal ones have the prediction as their mean",
        "they follow the fitted distribution",
    ),
    Convention(
        "stine",
        "Stine's correction counts one parameter a zone if q is concentrated, and otherwise none",
        "it counts q, and a variance that is the index's own",
    ),
)


def convention_warnings(setup: Fitted, estimate: Estimate) -> list[str]:
    """One for each mistake that changed this run's answer."""
    return [
        f"The legacy convention '{x.name}' changes this answer: in VPA-2BOX {x.legacy}. With legacy off, {x.otherwise}."
        for x in CONVENTIONS
        if setup.settings.legacy and x.mattered and x.mattered(setup, estimate)
    ]
