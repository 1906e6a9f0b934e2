"""The names of the parameters, such as `f_ratio[1995]`, or `f_ratio[zone 2, 1995]` where there are two zones."""

from typing import NamedTuple

from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.stock import Stock

CURVE = ("recruit_alpha", "recruit_beta", "recruit_rho", "recruit_sigma")
TAG_GROUPS = ("tag_survival", "tag_loss", "tag_reporting", "tag_mixing")


def name_of(group: str, *labels: object) -> str:
    """A parameter's name."""
    return f"{group}[{', '.join(map(str, labels))}]" if labels else group


def split_name(name: str) -> tuple[str, str]:
    """A parameter's group and its label."""
    group, _, label = name.partition("[")
    return group, label[:-1]


def in_zone(group: str, zone: int, zones: int, *labels: object) -> str:
    """The name of a parameter that each zone has. Zones count from 1."""
    return name_of(group, *([f"zone {zone}"] if zones > 1 else []), *labels)


def terminal_group(terminal: str) -> str:
    """The group of the last year's parameters."""
    return "terminal_f" if terminal == "f" else "survivors"


class PopulationParameters(NamedTuple):
    """The names of the parameters in each role, by zone and then by year or age."""

    terminal: list[list[str]]
    ratio: list[list[str]]
    m: list[list[str]]
    transfer: list[list[str]]
    curve: list[list[str]]


def by_zone(stock: Stock, settings: Vpa2boxSettings) -> PopulationParameters:
    """The names of the population's parameters."""
    zones, ages = len(stock.zones), stock.ages.tolist()

    def names(group: str, labels: list[int]) -> list[list[str]]:
        return [[in_zone(group, zone, zones, label) for label in labels] for zone in range(1, zones + 1)]

    return PopulationParameters(
        terminal=names(terminal_group(settings.terminal), ages[:-1]),
        ratio=names("f_ratio", stock.years.tolist()),
        m=names("natural_mortality", ages),
        transfer=names("transfer", ages),
        curve=[[in_zone(group, zone, zones) for group in CURVE] for zone in range(1, zones + 1)],
    )


def tag_names(stock: Stock) -> dict[str, list[list[str]]]:
    """The names of each release's parameters, for each group."""
    numbers = [([tag.survival], [tag.loss], tag.reporting[: 1 + len(stock.zones)], tag.mixing) for tag in stock.tags]
    return {group: [[name_of(group, n) for n in row[i]] for row in numbers] for i, group in enumerate(TAG_GROUPS)}
