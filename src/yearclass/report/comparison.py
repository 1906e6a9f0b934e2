"""Several results on one page."""

from collections.abc import Iterator, Mapping

from yearclass.report.html import fill
from yearclass.report.numerals import MISSING, chance, interval, number
from yearclass.report.parts import Item, Notes, Section, Table, sections
from yearclass.report.result_to_report import ResultToReport
from yearclass.report.sections import overlays
from yearclass.report.sections.checks import verdicts
from yearclass.report.sections.estimation import posterior_differs
from yearclass.report.sections.repeating import setting
from yearclass.report.sections.status import past_draws, past_spread, quadrant_shares
from yearclass.results.comparison import caveats, shared_f_ages, side_by_side

type Subjects = Mapping[str, ResultToReport]
_VERDICTS = {True: "✓ passed", False: "✕ failed", None: "no verdict"}


def render(results: Subjects) -> str:
    """One self-contained HTML page."""
    stocks = dict.fromkeys(reported.stock.name for reported in results.values())
    return fill("base.html", contents(results), title=f"Comparison of {len(results)} results", facts=list(stocks))


def contents(results: Subjects) -> list[Section]:
    """Every section that has something to show."""
    return sections({
        "Side by side": _side_by_side(results),
        "Status and advice": [_status(results)],
        "Checks": _checks(results),
        "What differs": _differences(results),
    })  # fmt: skip


def _side_by_side(results: Subjects) -> Iterator[Item]:
    runs, first = {name: reported.run for name, reported in results.items()}, next(iter(results.values()))
    failed = [[x.title for x in verdicts(reported) if x.passed is False] for reported in results.values()]
    columns = {
        "Run": list(results),
        "Method": [reported.method_title for reported in results.values()],
        "Years": [f"{x.stock.years[0]}–{x.stock.years[-1]}" for x in results.values()],
        "From": [reported.source for reported in results.values()],
        "Failed checks": [
            "; ".join(titles) or ("none" if x.checks else "none, but only convergence was checked")
            for titles, x in zip(failed, results.values())
        ],
    }
    yield Table.of("The runs", columns, tones={(row, 4): "w bad" for row, titles in enumerate(failed) if titles})
    yield Notes("Not like for like", caveats(runs))
    one_age = len({reported.stock.ages[0] for reported in results.values()}) == 1
    names = {
        "ssb": "SSB",
        "f_mean": first.name("f_mean") if shared_f_ages(runs) else "Mean F",
        "recruits": first.name("recruits") if one_age else "Recruits",
    }
    series = side_by_side(runs)
    yield overlays.histories("summary", series, names)
    yield overlays.last_years("last_year", series, names)
    reasons = dict.fromkeys(f"{x.method_title}: {why}" for x in results.values() if (why := posterior_differs(x)))
    yield Notes("Why a posterior is not centred on the legacy answer", list(reasons))


def _status(results: Subjects) -> Table:
    rows = []
    for name, reported in results.items():
        if (advice := reported.advice) is None:
            continue
        for zone, where in reported.zones():
            spreads = (past_spread(advice, ratio, zone) for ratio in ("ssb_ratio", "f_ratio"))
            ratios = [
                number(point[-1]) if x is None else f"{number(x[2, -1])} ({interval(x[0, -1], x[4, -1])})"
                for point, x in spreads
            ]
            draws = past_draws(advice)
            green = MISSING if draws is None else chance(quadrant_shares(draws, zone)["green"])
            lead = advice.headline or advice.highest_tac
            highest = lead.sentence if lead else MISSING
            rows.append([name + where, str(reported.stock.years[-1]), advice.basis, *ratios, green, highest])
    header = [
        "Run",
        "Year",
        "Reference",
        "SSB / reference (ratio)",
        "F / reference (ratio)",
        "Chance of green",
        "Advice",
    ]
    note = "Medians and 90% intervals, or the point estimate of a fit. Only runs with a projection are listed."
    return Table("Each run against the reference points of its own Kobe tables", header, rows, note)


def _checks(results: Subjects) -> Iterator[Item]:
    found = {name: {verdict.title: verdict for verdict in verdicts(reported)} for name, reported in results.items()}
    titles = list(dict.fromkeys(title for own in found.values() for title in own))
    rows = [
        [title, *(_VERDICTS[x[title].passed] if title in x else "not run" for x in found.values())] for title in titles
    ]
    tones = {
        (r, c): "w bad" for r, row in enumerate(rows) for c, text in enumerate(row) if c and text == _VERDICTS[False]
    }
    yield Table("Verdicts", ["Check", *results], rows, tones=tones)
    for name, reported in results.items():
        failures = [verdict.sentence for verdict in found[name].values() if verdict.passed is False]
        yield Notes(f"Failures and warnings of {name}", list(dict.fromkeys((*failures, *reported.run.warnings))))


def _differences(results: Subjects) -> Iterator[Item]:
    chosen = [
        reported.run.setup.settings.model_dump(mode="json")
        | {f"priors.{name}": prior.model_dump(exclude_none=True) for name, prior in reported.run.priors.items()}
        for reported in results.values()
    ]
    one_method = len({reported.run.method for reported in results.values()}) == 1
    yield _differing("Settings and priors that differ", "Setting", results, chosen, folded=not one_method)
    inputs = [reported.provenance.get("inputs", {}) for reported in results.values()]
    yield _differing("Input files that differ, by SHA-256", "File", results, inputs, folded=True)


def _differing(title: str, key: str, results: Subjects, values: list[dict[str, object]], folded: bool) -> Table:
    names = dict.fromkeys(name for own in values for name in own)
    rows = [
        [name, *(setting(own[name]) if name in own else MISSING for own in values)]
        for name in names
        if any(own.get(name) != values[0].get(name) for own in values)
    ]
    return Table(title, [key, *results], rows, folded=folded)
