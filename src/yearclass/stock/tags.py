"""Tag releases and their recaptures."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TagRelease:
    """Fish of one age, tagged together.

    Parameters
    ----------
    zone, stock
        Where they were released and their stock of origin, counting from 1. Stock 0 is unknown.
    year, month, end_year, end_month
        Start and end of the experiment; months are those elapsed in the year.
    weight
        Like a standard deviation: a larger value gives the release less influence. For likelihoods on counts, a CV
        if `weight_is_cv`.
    survival, loss, reporting, mixing
        Which parameter of each kind applies, counting from 1. Reporting: at the end, then in each zone. Mixing: in
        the first year and in the second.
    recaptures
        `[zone][year from release]`.
    end_recoveries
        Survivors seen at the end in each zone, as by satellite; `None` where there was no such count.
    """

    name: str
    zone: int
    stock: int
    year: int
    month: float
    end_year: int
    end_month: float
    age: int
    released: float
    weight: float
    weight_is_cv: bool
    survival: int
    loss: int
    reporting: tuple[int, int, int]
    mixing: tuple[int, int]
    recaptures: tuple[tuple[float, ...], ...]
    end_recoveries: tuple[float | None, ...]
