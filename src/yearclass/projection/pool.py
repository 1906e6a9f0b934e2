"""The projections that one piece of advice rests on. Most advice has a pool of one."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Booleans
from yearclass.common.errors import InputError
from yearclass.dynamics.forward.engine import Future
from yearclass.dynamics.forward.year import SSB
from yearclass.projection.ices.points import IcesPoints
from yearclass.projection.inputs import ProjectionInputs, Scenario
from yearclass.projection.levels import f_title
from yearclass.projection.projector import Projector
from yearclass.projection.scenarios import Scenarios

COLLAPSED = 0.01
"""A stock has collapsed below this share of its highest past SSB."""


@dataclass(frozen=True, eq=False)
class Member:
    """One run under its own assumptions. Its draws are as many as its `weight` calls for."""

    name: str
    weight: float
    maker: Scenarios
    ices: IcesPoints | None = None

    @property
    def projector(self) -> Projector:
        """What runs its scenarios."""
        return self.maker.projector

    @property
    def inputs(self) -> ProjectionInputs:
        """Its past and its assumptions."""
        return self.maker.inputs

    @property
    def points(self) -> IcesPoints:
        """Its ICES reference points, where the framework is known to be ICES."""
        assert self.ices is not None
        return self.ices

    def collapsed(self, future: Future) -> Booleans:
        """By `[draw, scenario, year, group]`."""
        highest = self.projector.history[..., SSB].max(axis=1)[:, None, None]
        return np.less(future.measures[..., SSB], COLLAPSED * highest)


type Choice = Callable[[Member], Scenario]
"""A way to fish, which each member puts in its own terms."""


class Pool:
    """Members whose draws count alike. The deterministic run is that of the `lead`: the heaviest, or the first such."""

    def __init__(self, members: Sequence[Member]) -> None:
        self.members = tuple(members)
        self.lead = max(self.members, key=lambda member: member.weight)
        self.inputs, self.options = self.lead.inputs, self.lead.inputs.options
        self.interim_years = self.lead.maker.interim_years
        self.advice_year = int(self.inputs.years[-1]) + 1 + self.interim_years
        self.basis = self.either(lambda member: f_title(member.projector.points.basis))
        for member in self.members:
            self._require_alike(member)

    def _require_alike(self, member: Member) -> None:
        pair = f"'{member.name}' and '{self.lead.name}'"
        if member.maker.interim_years != self.interim_years:
            raise InputError(f"expected members with one advice year, found that {pair} differ; set 'interim' for all")
        if self.options.framework == "ices" and member.inputs.f_mean_ages != self.inputs.f_mean_ages:
            raise InputError(f"expected members with the same f_mean_ages for ICES advice, found that {pair} differ")
        if member.inputs.tac_is_landings != self.inputs.tac_is_landings:
            raise InputError(f"expected members whose TACs mean the same, found that only one of {pair} has 'discards'")

    @property
    def recent_catch(self) -> float:
        """The weighted mean of the members'."""
        return sum(member.weight * member.maker.recent_catch for member in self.members) / self._total_weight

    @property
    def _total_weight(self) -> float:
        return sum(member.weight for member in self.members)

    def join[A: np.ndarray](self, by_member: Sequence[A]) -> A:
        """Arrays by draw as one: the lead's deterministic run, and then the draws of every member."""
        point = by_member[self.members.index(self.lead)][:1]
        return np.concatenate([point, *(values[1:] for values in by_member)])  # type: ignore[return-value]

    def gather[A: np.ndarray](self, by_draw: Callable[[Member], A]) -> A:
        """`join`, of something that each member gives."""
        return self.join([by_draw(member) for member in self.members])

    def either(self, words: Callable[[Member], str]) -> str:
        """The members' different words for something."""
        return " or ".join(dict.fromkeys(map(words, self.members)))

    def sentences(self, own: Callable[[Member], Iterable[str]]) -> list[str]:
        """What all members say, and then what only some do, under their names."""
        said = [list(own(member)) for member in self.members]
        common = [sentence for sentence in said[0] if all(sentence in others for others in said)]
        named = zip(self.members, said)
        return common + [f"In {member.name}: {x}" for member, sentences in named for x in sentences if x not in common]
