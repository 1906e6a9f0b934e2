"""What a posterior assumes beyond its method: realistic errors, and the prior on scale."""

from collections.abc import Iterator

from yearclass.inference.scale_use import ScaleUse
from yearclass.model.uncertainty import in_words
from yearclass.report import looks
from yearclass.report.fans import fan, fan_columns
from yearclass.report.parts import YEARS, Axis, Chart, Item, Notes, Panel, Table
from yearclass.report.result_to_report import ResultToReport, quantiles


def items(reported: ResultToReport) -> Iterator[Item]:
    """Part of the section on the estimates."""
    run = reported.run
    if run.kind != "posterior" or run.draws is None or reported.is_ensemble:
        return
    if use := ScaleUse.of(run.draws, run.priors):
        yield Notes("The prior on scale", [use.sentence])
    if "m_drift" in run.draws:
        years, levels, label = (
            reported.stock.years,
            quantiles(run.draws["m_drift"].values),
            "Multiplier on M (no units)",
        )
        panel = fan(Panel("Drift in natural mortality", YEARS, Axis(label)), years, None, levels)
        panel.plot(years, [1.0] * len(years), looks.GUIDE.named("No drift"))
        caption = (
            "The drift includes any loss of fish that the reported catches do not explain, so its cause may not be "
            "natural mortality."
        )
        yield Chart(
            "m_drift", "Drifting M", caption, [panel], [Table.of(label, {"Year": years, **fan_columns(None, levels)})]
        )


def added_sentence(reported: ResultToReport) -> str:
    """Which parts of `[uncertainty]` a posterior has, if any."""
    parts = reported.run.summary.get("added_errors")
    return f"This posterior allows for {in_words(parts)}. The legacy fit does not." if parts else ""
