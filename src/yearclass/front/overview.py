"""A result in a few lines, for a terminal or a notebook."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from yearclass.formats.output.stored_result import StoredResult
from yearclass.front.text_tables import aligned
from yearclass.model.uncertainty import in_words
from yearclass.results.check import Check
from yearclass.results.run import AssessmentRun
from yearclass.results.tables import minimum_labels

if TYPE_CHECKING:
    from yearclass.projection.advice import Advice
    from yearclass.report.parts import Table

type Rows = list[list[str]]
_KINDS = {"fit": "Fit", "posterior": "Posterior", "bootstrap": "Bootstrap"}


def text(record: StoredResult) -> str:
    """Plain text."""
    lines: list[str] = []
    for block in _blocks(record):
        lines += [block] if isinstance(block, str) else aligned(block)
    return "\n".join(lines)


def html(record: StoredResult) -> str:
    """A fragment of HTML."""
    return _html(_blocks(record))


def advice_html(advice: "Advice") -> str:
    """The headline of some advice, with its catch options and its Kobe matrix."""
    from yearclass.report.advice_card import advice_lines
    from yearclass.report.advice_to_report import AdviceToReport
    from yearclass.report.parts import Table
    from yearclass.report.sections import options, outlook, pooled

    reported = AdviceToReport(advice)
    green = [outlook.kobe_table(advice, "p_green", zone, where) for zone, where in reported.zones()]
    blocks: list[str | Rows] = [f"{advice.framework.upper()} advice for {advice.name}", *advice_lines(advice)]
    for table in (*options.items(reported), *green, *pooled.items(reported)):
        if isinstance(table, Table) and not table.folded:
            blocks += [f"{table.title}. {table.note}".strip(), _rows(table)]
    return _html(blocks + [f"Warning: {warning}" for warning in advice.warnings])


def _rows(table: "Table") -> Rows:
    return [list(table.header), *map(list, table.rows)]


def _html(blocks: Sequence[str | Rows]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, str):
            parts.append(f"<p>{escape(block)}</p>")
        else:
            rows = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in block)
            parts.append("<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _blocks(record: StoredResult) -> list[str | Rows]:
    is_pooled = record.advice is not None and record.advice.source != "pro2box"
    blocks: list[str | Rows] = ["Pooled advice" if is_pooled else "Projection from PRO-2BOX files"]
    if (run := record.run) is not None:
        kind = "Replay" if run.is_replay else _KINDS[run.kind]
        blocks = [f"{kind} of {run.setup.stock.name} by {run.method}", *_convergence(run), _last_year(run)]
        blocks += [*_minima(run), *_old_run(run)]
    if record.advice is not None:
        blocks += _advice(record.advice)
    if run is not None and record.checks:
        blocks += _checks(run, record.checks)
    return blocks + [f"Warning: {warning}" for warning in record.warnings]


def _checks(run: AssessmentRun, checks: Sequence[Check]) -> list[str]:
    """The same verdicts as in the report."""
    from yearclass.report.result_to_report import ResultToReport
    from yearclass.report.sections.checks import verdicts

    found = verdicts(ResultToReport(run, checks=checks))
    passed, failed, shown = map([verdict.passed for verdict in found].count, (True, False, None))
    failures = [f"Failed, {verdict.title}: {verdict.sentence}" for verdict in found if verdict.passed is False]
    return [f"Checks: {passed} passed, {failed} failed, {shown} without a verdict.", *failures]


def _convergence(run: AssessmentRun) -> list[str]:
    summary = run.summary
    verdict = "The fit converged" if summary["converged"] else "The fit did NOT converge"
    if run.is_replay:
        verdict = summary["convergence"].removesuffix(".")
    lines = [f"{verdict}. Objective {summary['objective']:.6g} with {summary['n_parameters']} parameters."]
    if not summary["converged"] and not any(summary["convergence"] in warning for warning in run.warnings):
        lines.append(summary["convergence"])
    if parts := summary.get("added_errors"):
        lines.append(f"The posterior allows for {in_words(parts)}. The point estimate does not.")
    if sampler := summary.get("sampler"):
        size = min(sampler["min_ess_bulk"], sampler["min_ess_tail"])
        lines.append(
            f"{sampler['draws']} draws: R-hat at most {sampler['max_rhat']:.3f}, effective sample size at least "
            f"{size:.0f}, {sampler['divergences']} divergences."
        )
    if bootstrap := summary.get("bootstrap"):
        lines.append(f"{bootstrap['requested']} replicates, of which {bootstrap['failed']} failed.")
    return lines


def _minima(run: AssessmentRun) -> list[str | Rows]:
    """The distinct minima, if the search found more than one."""
    minima = run.tables.get("minima")
    if minima is None or len(minima) < 2:
        return []
    rows = [["Where the starts ended", "objective", f"SSB in {run.setup.stock.years[-1]}", "starts"]]
    for label, x in zip(minimum_labels(minima), minima.to_dict("records")):
        rows.append([label, f"{x['objective']:.3f}", _number(x["ssb"]), str(x["starts"])])
    return [rows]


def _old_run(run: AssessmentRun) -> list[str]:
    """The account of an old run, unless it is among the warnings."""
    account = run.summary.get("legacy_run", {}).get("account")
    return [account] if account and account not in run.warnings else []


def _last_year(run: AssessmentRun) -> Rows:
    stock = run.setup.stock
    labels = {
        "ssb": f"SSB ({stock.biomass_unit})",
        "recruits": f"Recruits ({stock.number_unit})",
        "f_mean": "Mean F, ages {}-{} (per year)".format(*run.point.attrs["f_mean_ages"]),
        "f_apical": "Apical F (per year)",
    }
    levels = {"5%": 0.05, "95%": 0.95} if run.draws is None else {"5%": 0.05, "median": 0.5, "95%": 0.95}
    quantiles = {name: run.quantiles(name, list(levels.values())) for name in labels}
    rows = [[f"In {stock.years[-1]}", "estimate", *([] if quantiles["ssb"] is None else levels)]]
    for zone, zone_name in enumerate(stock.zones):
        for name, label in labels.items():
            values = [float(run.point[name].isel(zone=zone, year=-1))]
            if (found := quantiles[name]) is not None:
                values += list(found[:, zone, -1])
            rows.append([label if len(stock.zones) == 1 else f"{label}, {zone_name}", *map(_number, values)])
    return rows


def _advice(advice: "Advice") -> list[str | Rows]:
    from yearclass.report.advice_card import advice_lines, key_table
    from yearclass.report.advice_to_report import AdviceToReport

    options = [_rows(key_table(AdviceToReport(advice)))] if advice.framework == "ices" else []
    last = advice.kobe().isel(year=-1)
    rows = [["Scenario", "not overfishing", "not overfished", "both"]]
    for zone, zone_name in enumerate(advice.zones):
        for scenario, label in enumerate(advice.scenarios):
            shares = last.isel(zone=zone, scenario=scenario).data_vars.values()
            rows.append([label if len(advice.zones) == 1 else f"{label}, {zone_name}", *(f"{x:.0%}" for x in shares)])
    what = "Probabilities" if advice.draws else "The deterministic run"
    return [f"{what} in {int(last['year'])}, against {advice.basis}:", rows, *advice_lines(advice), *options]


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
