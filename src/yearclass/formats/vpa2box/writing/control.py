"""The control file."""

from yearclass.formats.vpa2box import codes
from yearclass.formats.vpa2box.writing.words import code_for, numbers, quoted
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.stock import Stock

FILE_NAMES = {
    "data": "data.d1", "parameters": "parameters.p1", "results": "results.r1", "estimates": "estimates.e1",
    "spreadsheet": "spreadsheet.spd", "tags": "tags.t1",
}  # fmt: skip


def control_lines(stock: Stock, settings: Vpa2boxSettings) -> list[str]:
    """A control file that asks for one fit."""
    tags = "0"
    if settings.tag_likelihood:
        code = code_for(settings.tag_likelihood, codes.TAG_LIKELIHOODS)
        tags = numbers(code, settings.tag_weight, settings.tag_movement_by_month)
    weighting = codes.OWN_VARIANCES if settings.concentrate_variance else settings.index_cv or -(settings.index_sd or 0)
    rows = [
        (len(stock.zones), "zones"),
        (2 if settings.mixing == "overlap" else 1, "mixing: 1 diffusion, 2 overlap"),
        (tags, "tags: distribution (0 none), weight, twelve monthly fractions of the transfer"),
        (-911, "seed"),
        (100, "simplex: most restarts"),
        (5, "simplex: restarts that must agree"),
        (0.4, "simplex: spread"),
        (int(settings.scale_indices), "1 divides each index by its mean"),
        (numbers(weighting), "index weighting: 0 as in the data, a CV, minus an SD, or 999 from the residuals"),
        (int(settings.variance_scaling == "add"), "variance scales: 0 multiply, 1 add"),
        *_penalties(settings),
        (code_for(settings.terminal, codes.TERMINAL), "last-year parameters: 1 F, 2 survivors"),
        (-1 if settings.concentrate_q else 1, "q: -1 solved for, 1 searched"),
        ("0 1 1", "bootstrap: replicates (negative for parametric), Stine correction, binary files"),
        (0, "retrospective years"),
    ]
    return [
        "# Control file for VPA-2BOX 4",
        _line(_title(stock.name), "title"),
        *(_line(quoted(name), f"{role} file") for role, name in FILE_NAMES.items()),
        "# The model. FLCore's readVPA2Box needs a comment here, to find the end of the file names.",
        *(_line(value, what) for value, what in rows),
        "@ end",
    ]


def _line(value: object, what: str) -> str:
    """FLCore takes the first 20 characters of a line for a file's name, so a comment starts after them."""
    return f"{value!s:<24}  {what}"


def _title(name: str) -> str:
    """FLCore takes a line for a comment if its first word starts with `#`, even inside quotes."""
    return quoted(f" {name}" if name.startswith("#") else name)


def _penalties(settings: Vpa2boxSettings) -> list[tuple[str, str]]:
    ages, walk = settings.vulnerability_penalty, settings.recruitment_penalty
    ratio, curve = settings.recruitment_ratio_penalty, settings.stock_recruit_penalty
    code = curve and code_for(curve.errors, codes.CURVE_ERRORS) * (-1 if curve.concentrate_sigma else 1)
    rows = {
        "vulnerability penalty: years, SD, first age, last age": ages
        and (ages.years, ages.sd, ages.first_age, ages.last_age),
        "recruitment penalty: years, SD": walk and (walk.years, walk.sd),
        "two-stock penalty: years, SD, ratio": ratio and (ratio.years, ratio.sd, ratio.ratio),
        "stock-recruit penalty: 1 lognormal, 2 normal (negative solves for sigma), first year, last year": curve
        and (code or 0, curve.first_year, curve.last_year),
    }
    return [(numbers(values or (0, 0, 0)), what) for what, values in rows.items()]
