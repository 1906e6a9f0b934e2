"""The table `[stock]`."""

from pydantic import Field

from yearclass.common.options import Options

type Values = float | list[float] | str | None


class StockOptions(Options):
    """What plain tables do not say. A table is found by its own name, unless text here names its file or sheet."""

    name: str | None = None
    """The title of the results. The default is the name of the folder or workbook."""
    plus_group: bool | None = None
    """Whether the last age holds all older fish. The default is true."""
    number_unit: str | None = None
    """The unit of the catches, for tables and axes."""
    biomass_unit: str | None = None
    """The unit of SSB, yield and TAC, for tables and axes."""
    biomass_divisor: float | None = Field(default=None, gt=0)
    """Numbers times weight are divided by this: 1000 turns fish and kilograms into tonnes. The default is 1."""
    zones: list[str] | None = None
    """Names of the zones, in the order of the column `zone`."""
    spawning_all_year: list[bool] | None = None
    """For each zone, whether SSB is the year's average."""
    catch: str | None = None
    """The table of numbers caught: landings and discards together."""
    natural_mortality: Values = None
    """One number, a list with one number for each age, or the name of a table."""
    stock_weight: Values = None
    """Weight at spawning, in the same forms as `natural_mortality`."""
    catch_weight: Values = None
    """Weight in the catch, in the same forms. The default is `stock_weight`."""
    maturity: Values = None
    """The fraction that spawns, in the same forms."""
    f_before_spawning: Values = None
    """The fraction of the year's F before spawning, in the same forms. The default is 0."""
    m_before_spawning: Values = None
    """The fraction of the year's M before spawning, in the same forms. The default is 0."""
    landings_at_age: str | None = None
    """The table of numbers landed."""
    discards_at_age: str | None = None
    """The table of numbers discarded."""
    landed_fraction: Values = None
    """The fraction of the numbers caught that was landed, in the same forms as `natural_mortality`."""
    landed_weight: Values = None
    """Weight of a landed fish, in the same forms."""
    discard_weight: Values = None
    """Weight of a discarded fish, in the same forms."""
    landings: str | None = None
    """The table of the reported weight of the catch, by year."""
    indices: str | None = None
    """The table of index values."""
    index_details: str | None = None
    """The table that says what each index measures."""
    index_selectivity: str | None = None
    """The table of each index's selectivity, or share of the catch, at age."""
    index_weight: str | None = None
    """The table of each index's weight at age."""
