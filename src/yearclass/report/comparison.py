"""Several results on one page."""

from collections.abc import Iterator, Mapping, Sequence

from yearclass.report.html import fill
from yearclass.report.numerals import MISSING, chance, interval, number
from yearclass.report.parts import Item, Notes, Section, Table, sections
from yearclass.report.result_to_report import ResultToReport
from yearclass.report.run_table import run_table
from yearclass.report.sections import overlays
from yearclass.report.sections import runs as run_section
from yearclass.report.sections.checks import verdicts
from yearclass.report.sections.estimation import posterior_differs
from yearclass.report.sections.repeating import setting
from yearclass.report.sections.status import past_draws, past_spread, quadrant_shares
from yearclass.results.comparison import caveats, shared_f_ages, side_by_side
from yearclass.results.differences import from_the_first
from yearclass.results.grid_run import GridRun

type Subjects = Mapping[str, ResultToReport]
_VERDICTS = {True: "✓ passed", False: "✕ failed", None: "no verdict"}


def render(results: Subjects, grid: Sequence[GridRun] = ()) -> str:
    """One self-contained HTML page. `grid` lists the runs that were asked for, if these are a grid's results."""
    stocks = dict.fromkeys(reported.stock.name for reported in results.values())
    title = f"Grid of {len(grid)} runs" if grid else f"Comparison of {len(results)} results"
    return fill("base.html", contents(results, grid), title=title, facts=list(stocks))


def contents(results: Subjects, grid: Sequence[GridRun] = ()) -> list[Section]:
    """Every section that has something to show."""
    return sections({
        "Side by side": _side_by_side(results, grid),
        "Status and advice": [_status(results)],
        "What differs": _differences(results),
        "Checks": _checks(results),
    })  # fmt: skip


def _side_by_side(results: Subjects, grid: Sequence[GridRun]) -> Iterator[Item]:
    table = run_table(results, grid)
    yield from run_section.items(table)
    runs, first = {name: reported.run for name, reported in results.items()}, next(iter(results.values()))
    failed = [[x.title for x in verdicts(reported) if x.passed is False] for reported in results.values()]
    columns = {
        "Run": list(results),
        "Method": [reported.method_title for reported in results.values()],
        **run_section.varied(table),
        "Years": [f"{x.stock.years[0]}–{x.stock.years[-1]}" for x in results.values()],
        "From": [reported.source for reported in results.values()],
        "Failed checks": [
            "; ".join(titles) or ("none" if x.checks else "none, but only convergence was checked")
            for titles, x in zip(failed, results.values())
        ],
    }
    tones = {(row, len(columns) - 1): "w bad" for row, titles in enumerate(failed) if titles}
    yield Table.of("The runs", columns, tones=tones)
    yield Notes("Not directly comparable", caveats(runs))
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
    found = from_the_first({name: reported.run for name, reported in results.items()})
    rows = [[name, " ".join(sentences)] for name, sentences in found.items()]
    note = "Data are compared in the years and ages that both runs have."
    yield Table(f"How each run differs from {next(iter(results))}", ["Run", "Differences"], rows, note)
    chosen = [
        reported.run.setup.settings.model_dump(mode="json")
        | {f"priors.{name}": prior.model_dump(exclude_none=True) for name, prior in reported.run.priors.items()}
        for reported in results.values()
    ]
    names = dict.fromkeys(name for own in chosen for name in own)
    rows = [
        [name, *(setting(own[name]) if name in own else MISSING for own in chosen)]
        for name in names
        if any(own.get(name) != chosen[0].get(name) for own in chosen)
    ]
    yield Table("Settings and priors that differ", ["Setting", *results], rows, folded=True)
