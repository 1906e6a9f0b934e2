"""The settings of the state-space model."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import AfterValidator, Field

from yearclass.methods.base import Settings
from yearclass.methods.state_space.age_groups import ALL, LAST_TWO, named_spans


def _checked(words: str) -> str:
    named_spans(words)
    return words


def _checked_by_index(given: str | dict[str, str]) -> str | dict[str, str]:
    for words in [given] if isinstance(given, str) else given.values():
        named_spans(words)
    return given


Shared = Annotated[str, AfterValidator(_checked)]
SharedByIndex = Annotated[str | dict[str, str], AfterValidator(_checked_by_index)]


class StateSpaceSettings(Settings):
    """Ages that share a parameter are given in words: "all", "none", "last two", or groups such as "2-4, 7+"."""

    legacy: bool = False
    """This method has no legacy program, so it must be off."""
    plus_group: bool | None = None
    """Whether the last age holds all older fish. The default is what the data say."""
    shared_f: Shared = LAST_TWO
    """The ages that have the same F. An age that is in no group has its own."""
    shared_catchability: SharedByIndex = LAST_TWO
    """The ages of an index that have the same catchability. Give one value for all indices, or a table by name."""
    shared_catch_sd: Shared = ALL
    """The ages whose catches have the same standard deviation."""
    shared_index_sd: SharedByIndex = ALL
    """The ages of an index that have the same standard deviation, in the same forms as `shared_catchability`."""
    shared_f_sd: Shared = ALL
    """The ages whose yearly steps in ln F have the same standard deviation."""
    correlated_survival: bool = True
    """Whether the errors in survival are correlated over ages and over years."""
    input_errors: bool = True
    """Whether any CVs or standard errors that came with an index are added to its estimated variance."""
    student_t_df: float | None = Field(default=None, gt=2)
    """In the posterior, give the catches and indices Student-t errors with these degrees of freedom."""

    def for_index(self, setting: str, index: str) -> str:
        """The words of a setting for one index. One that its table does not name has the default."""
        given = getattr(self, setting)
        return str(given.get(index, type(self).model_fields[setting].default) if isinstance(given, Mapping) else given)
