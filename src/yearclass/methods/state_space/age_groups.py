"""Ages that share a parameter, as a user writes them: `all`, `none`, `last two`, or groups such as `2-4, 7+`."""

import re
from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Integers
from yearclass.common.errors import InputError

ALL, NONE, LAST_TWO = "all", "none", "last two"
_GROUP = re.compile(r"(\d+)(?:\s*[-\u2013]\s*(\d+)|\s*(\+))?")
_NO_LIMIT = 10**6


@dataclass(frozen=True, eq=False)
class AgeGroups:
    """For each age, the number of its group, from 0; and for each group, a label such as `age 3` or `ages 7-9`."""

    group: Integers
    labels: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.labels)


def named_spans(words: str) -> list[tuple[int, int]]:
    """The first and last age of each group that is named by its ages. Words that mean nothing are a `ValueError`."""
    if _tidied(words) in (ALL, NONE, LAST_TWO):
        return []
    found: list[tuple[int, int]] = []
    for part in _tidied(words).split(","):
        if not (match := _GROUP.fullmatch(part.strip())):
            raise ValueError(f"expected '{ALL}', '{NONE}', '{LAST_TWO}' or groups such as '2-4, 7+', found '{words}'")
        first = int(match[1])
        last = _NO_LIMIT if match[3] else int(match[2] or first)
        if last < first:
            raise ValueError(f"the ages '{part.strip()}' run backwards")
        if any(first <= other_last and other_first <= last for other_first, other_last in found):
            raise ValueError(f"'{words}' puts an age in two groups")
        found.append((first, last))
    return found


def require_ages(words: str, ages: Integers, setting: str) -> None:
    """Refuse a group that has none of these ages, since it would be ignored."""
    for first, last in named_spans(words):
        if last < ages.min() or first > ages.max():
            raise InputError(f"{setting}: expected ages from {ages.min()} to {ages.max()}, found {first} in '{words}'")


def up_to(words: str, last_age: int) -> str:
    """The words without the groups that start above this age."""
    spans = named_spans(words)
    kept = [part.strip() for part, (first, _) in zip(words.split(","), spans) if first <= last_age]
    return words if len(kept) == len(spans) else ", ".join(kept) or NONE


def age_groups(words: str, ages: Integers) -> AgeGroups:
    """The groups of these ascending ages. An age that is not named stands alone, as do two ages under `last two`."""
    spans = named_spans(words)
    if _tidied(words) == ALL:
        spans = [(ages[0], ages[-1])]
    elif _tidied(words) == LAST_TWO and len(ages) > 2:
        spans = [(ages[-2], ages[-1])]
    leader = np.array(ages)
    for first, last in spans:
        leader[(ages >= first) & (ages <= last)] = first
    leaders, group = np.unique(leader, return_inverse=True)
    members = [ages[group == number] for number in range(len(leaders))]
    return AgeGroups(group, tuple(f"ages {x[0]}-{x[-1]}" if len(x) > 1 else f"age {x[0]}" for x in members))


def _tidied(words: str) -> str:
    return " ".join(words.lower().split())
