"""Akaike's information criterion, for the runs that it can rank."""

from collections.abc import Mapping

from yearclass.results.run import AssessmentRun

_OBSERVATION = ["kind", "series", "zone", "year", "age", "observed", "log_scale"]


def comparable_aic(runs: Mapping[str, AssessmentRun]) -> dict[str, dict[str, float]]:
    """`aic`, `aic_group` and `delta_aic` of each run that has another to be ranked against.

    A group has one method, and the same catches, observations, penalties and priors. `delta_aic` is the
    distance from the group's lowest.
    """
    groups: dict[str, dict[str, float]] = {}
    for name, run in runs.items():
        if (value := _aic(run)) is not None:
            groups.setdefault(_basis(run), {})[name] = value
    return {
        name: {"aic": value, "aic_group": number, "delta_aic": value - min(group.values())}
        for number, group in enumerate((x for x in groups.values() if len(x) > 1), 1)
        for name, value in group.items()
    }


def _aic(run: AssessmentRun) -> float | None:
    """Only VPA-2BOX and ADAPT maximise a likelihood whose parameters can be counted. A replay is no maximum."""
    if run.is_replay or "statistics" not in run.tables or run.method not in ("vpa2box", "adapt"):
        return None
    if run.method == "adapt":  # Its AICc, A.20a, without the correction for a small sample.
        return 2 * float(run.summary["objective"]) + 2 * int(run.summary["n_parameters"])
    return float(run.tables["statistics"].query("statistic == 'aic'")["value"].iloc[0])


def _basis(run: AssessmentRun) -> str:
    """All that must be the same for two values to be on one scale."""
    settings, rows = run.setup.settings.model_dump(mode="json"), run.residuals
    observed = rows.loc[rows["used"].astype(bool), rows.columns.intersection(_OBSERVATION)]
    terms = {name: x for name, x in settings.items() if name.endswith("_penalty") or name.startswith("tag_")}
    priors = {name: rule["sd"] for name, rule in settings.get("parameters", {}).items() if rule["sd"]}
    ratios = [block for block in settings.get("f_ratios", ()) if block["prior_sd"] or block["walk_sd"]]
    curve = settings.get("stock_recruit") or {}
    families = [index.likelihood for index in run.setup.stock.active_indices]
    penalties = terms, priors, ratios, curve if curve.get("in_fit") else None
    data = run.setup.stock.catch.tolist(), observed.to_csv(index=False)
    return repr((run.method, settings["legacy"], families, penalties, data))
