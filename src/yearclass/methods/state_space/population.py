"""The stock that the states stand for, and the catches that it yields."""

from dataclasses import dataclass

from yearclass.common.arrays import Array
from yearclass.methods.lowestoft.mortality import NaturalMortality
from yearclass.methods.state_space.processes import Cohorts, survival_errors
from yearclass.model.population import AT_AGE, Population, PopulationModel
from yearclass.model.tensors import mean_survival, namespace, pm


@dataclass(frozen=True, eq=False)
class Rates:
    """ln F by year and age, where `fished` is 1; and M."""

    log_f: Array
    fished: Array
    mortality: NaturalMortality

    def f_and_m(self) -> tuple[Array, Array]:
        """Each by year and age."""
        return namespace(self.log_f).exp(self.log_f) * self.fished, self.mortality.at_age()


@dataclass(frozen=True, eq=False)
class SurvivalScatter:
    """The standard deviation of the errors in survival, and the atanh of their correlations."""

    sd: Array
    atanh_over_ages: Array
    atanh_over_years: Array

    def correlations(self) -> tuple[Array, Array]:
        """Over ages, and over years."""
        xp = namespace(self.atanh_over_ages, self.atanh_over_years)
        return xp.tanh(self.atanh_over_ages), xp.tanh(self.atanh_over_years)


@dataclass(frozen=True, eq=False)
class StatePopulation(Population):
    """`log_numbers` is by year and age, and has the year after the catches too if an index counts that."""

    log_numbers: Array
    plus_group: Array
    scatter: SurvivalScatter

    @property
    def present(self) -> Array:
        return namespace(self.log_numbers).exp(self.log_numbers)

    @property
    def catch(self) -> Array:
        """By the catch equation."""
        return self.numbers * self.f * mean_survival(self.f + self.m)

    def reported(self) -> dict[str, Array]:
        """What results hold beside numbers, F and M. A projection carries the errors in survival on."""
        xp, n_years = namespace(self.log_numbers), self.f.shape[1]
        errors = survival_errors(self.log_numbers[:n_years], (self.f + self.m)[0], self.plus_group)
        with_recruits = xp.concatenate([xp.zeros_like(errors[:, :1]), errors], axis=1)
        over_ages, over_years = self.scatter.correlations()
        return {
            "catch": self.catch,
            "survival_error": xp.concatenate([xp.zeros_like(with_recruits[:1]), with_recruits])[None],
            "survival_sd": self.scatter.sd,
            "survival_age_correlation": over_ages,
            "survival_year_correlation": over_years,
        }

    def declare(self) -> None:
        super().declare()
        for name, values in self.reported().items():
            pm.Deterministic(name, values, dims=AT_AGE if values.ndim else None)


@dataclass(frozen=True, eq=False)
class States(PopulationModel[StatePopulation]):
    """ln N and ln F are parameters in every year and at every age, so there is no recursion."""

    log_numbers: Array
    rates: Rates
    plus_group: Array
    scatter: SurvivalScatter

    def population(self) -> StatePopulation:
        f, m = self.rates.f_and_m()
        numbers = namespace(self.log_numbers).exp(self.log_numbers[: f.shape[0]])
        return StatePopulation(numbers[None], f[None], m[None], self.log_numbers, self.plus_group, self.scatter)


@dataclass(frozen=True, eq=False)
class Catches:
    """The catches that were observed, by their positions in the flattened table."""

    cells: Array

    def predicted(self, population: StatePopulation) -> Array:
        """The median of each."""
        return population.catch.ravel()[self.cells]


@dataclass(frozen=True, eq=False)
class CohortPrior:
    """What the process of ln N takes from the other parameters."""

    cells: Array
    rates: Rates
    plus_group: Array
    mean_log_recruits: Array
    recruit_sd: Array
    recruit_atanh_correlation: Array
    scatter: SurvivalScatter

    def process(self) -> Cohorts:
        """The cohorts, given F and M."""
        f, m = self.rates.f_and_m()
        over_ages, over_years = self.scatter.correlations()
        return Cohorts(
            cells=self.cells,
            z=f + m,
            plus_group=self.plus_group,
            mean_log_recruits=self.mean_log_recruits,
            recruit_sd=self.recruit_sd,
            recruit_correlation=namespace(f).tanh(self.recruit_atanh_correlation),
            survival_sd=self.scatter.sd,
            age_correlation=over_ages,
            year_correlation=over_years,
        )
