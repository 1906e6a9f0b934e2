"""The results file: the objective, and each zone's stock and fits."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.formats.vpa2box.output.fields import Field, age_table, by_year, count, fixed, heading, rate, title
from yearclass.formats.vpa2box.output.fits import RULE, index_fits, tag_fits
from yearclass.formats.vpa2box.output.solution import Solution
from yearclass.methods.vpa2box.derived import expected_recruits
from yearclass.methods.vpa2box.names import TAG_GROUPS, split_name
from yearclass.model.penalties import lognormal_penalty
from yearclass.model.tensors import evaluated

_PRIORS = {
    "catchability": "catchability", "f_ratio": "f-ratio", "natural_mortality": "natural mortality",
    "transfer": "mixing coeff.",
}  # fmt: skip
_TAG_PRIORS = ("initial tag survival", "tag shedding rate", "tag reporting rate", "tag nomixing factor")


def result_lines(solution: Solution) -> list[str]:
    """The whole file. Warnings come last, where they move no table."""
    lines = [
        *heading("SUMMARY STATISTICS AND DIAGNOSTIC OUTPUT", solution.stock.name),
        RULE,
        *_summary(solution),
        RULE,
        "",
    ]
    for zone, name in enumerate(solution.stock.zones):
        if len(solution.stock.zones) == 2:
            lines += ["", str(zone + 1) * 50, title(name), str(zone + 1) * 50, ""]
        lines += [*_stock_tables(solution, zone), *index_fits(solution, zone), *tag_fits(solution, zone)]
    return [*lines, "", *(f" Warning: {title(text).rstrip()}" for text in solution.run.warnings)]


def _summary(solution: Solution) -> list[str]:
    table, parts, rows = solution.run.tables["statistics"], solution.estimate.objective_parts, solution.rows
    statistic = table[table["series"] == ""].set_index("statistic")["value"]

    def line(label: str, value: float) -> str:
        return f"{label:<25}={fixed(value + 0.0, 13, 2)}"

    def fit(label: str, kinds: tuple[str, ...]) -> str:
        own = rows[rows["kind"].isin(kinds)]
        return f"{line(label, own['log_likelihood'].sum())} ({fixed(own['deviance'].sum(), 12, 2)})"

    tags = solution.settings.tag_likelihood
    priors = {label: parts[part] for part, label in _PRIORS.items()} | (_tag_priors(solution) if tags else {})
    return [
        line("Total objective function", solution.estimate.objective),
        line("      (with constants)", statistic["objective_with_constants"]),
        f"Number of parameters (P) ={statistic['parameters']:13.0f}",
        f"Number of data points (D)={statistic['observations']:13.0f}",
        line("AIC : 2*objective+2P", statistic["aic"]),
        line("AICc: 2*objective+2P(...)", statistic["aicc"]),
        line("BIC : 2*objective+Plog(D)", statistic["bic"]),
        line("Chi-square discrepancy", statistic["chi_square"]),
        "",
        fit("Loglikelihoods (deviance)", ("index", "tag")),
        fit("   effort data", ("index",)),
        *([fit("   tagging data", ("tag",))] if tags else []),
        "",
        line("Log-posteriors", -sum(priors.values()) - parts["variance_scaling"]),
        *(line(f"   {label}", -value) for label, value in priors.items()),
        "",
        line("Constraints", -parts["terminal"] - parts["recruitment"]),
        line("   terminal F", -parts["terminal"]),
        line("   stock-rec./sex ratio", -parts["recruitment"]),
        "",
        line("Out of bounds penalty", -parts["bounds"]),
    ]


def _tag_priors(solution: Solution) -> dict[str, float]:
    """The objective has one part for all four kinds."""
    sums = dict.fromkeys(TAG_GROUPS, 0.0)
    for name, value in solution.estimates.items():
        rule, group = solution.settings.parameters[name], split_name(name)[0]
        if group in sums and rule.sd:
            centre = solution.values[rule.of] if rule.of else rule.value
            sums[group] += float(evaluated(lognormal_penalty(np.log(value / centre), np.float64(rule.sd))))
    return dict(zip(_TAG_PRIORS, sums.values()))


def _stock_tables(solution: Solution, zone: int) -> list[str]:
    stock, two = solution.stock, len(solution.stock.zones) == 2

    def table(number: str, what: str, values: Floats, field: Field = count, gap: bool = False) -> list[str]:
        caption = f"TABLE {number}.{zone + 1 if two else ''} {what} {title(stock.zones[zone])}"
        years, ages = (range(x[0], x[0] + size) for x, size in zip((stock.years, stock.ages), values.shape[1:]))
        return age_table(caption, ages, by_year(years, values[zone], field), field, gap)

    abundance = "ABUNDANCE AT THE BEGINNING OF THE YEAR [BY {}] FOR"
    lines = table("1", "FISHING MORTALITY RATE FOR", solution.state["f"], rate)
    lines += table("2", abundance.format("AREA"), solution.by_area, gap=True)
    if two:
        lines += table("2a", abundance.format("STOCK"), solution.by_stock)
        if not solution.overlap:
            lines.insert(-1, "      Note: this table has only the cohorts that recruited within its years.")
    lines += table("3", "CATCH OF", stock.catch)
    caption = (
        f"TABLE 4.{zone + 1 if two else ''} SPAWNING STOCK FECUNDITY AND RECRUITMENT OF {title(stock.zones[zone])}"
    )
    return [*lines, "", caption, " " + "=" * 61, *_recruitment(solution, zone), " " + "=" * 55, ""]


def _recruitment(solution: Solution, zone: int) -> list[str]:
    state = solution.state
    rows = by_year(solution.stock.years, np.transpose([state["ssb"][zone], state["numbers"][zone, :, 0]]), count)
    if "stock_recruit" not in state:
        return ["           spawning     recruits", " year       biomass     from VPA", " " + "-" * 32, *rows]
    expected, (_, _, rho, sigma) = expected_recruits(solution.run.setup, state)[zone], state["stock_recruit"][zone]
    return [
        "         measure of     recruits     recruits",
        " year     fecundity     from VPA    S/R curve",
        " " + "-" * 45,
        *(row + (count(x) if np.isfinite(x) else " " + "*" * 12) for row, x in zip(rows, expected)),
        f"     std. dev. of random component  {sigma:.8g}",
        f"     std. dev. of recruitment       {sigma / np.sqrt(1 - rho**2):.8g}",
    ]
