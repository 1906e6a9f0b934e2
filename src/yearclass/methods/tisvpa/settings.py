"""The options of ISVPA and TISVPA."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from yearclass.methods.base import BootstrapOptions, TunedSettings

Loss = Literal["sse", "mdn", "amd"]
Procedure = Literal["arithmetic", "weighted", "logarithmic", "direct"]
Comparison = Literal["abundance", "weighted_proportions", "proportions"]
Weight = Annotated[float, Field(ge=0)]


_OWN_ERRORS = ("year_effects", "heavy_tails")


class TisvpaSettings(TunedSettings):
    """The options of `tisvpa`. A list that starts with `fleet_` has one entry an index, in the order of the input."""

    first_age: int | None = None
    """Youngest age to use."""
    plus_group: bool | None = None
    """Whether the last age holds all older fish. The default is what the input says."""
    catch_time: float = Field(default=0.5, ge=0, le=1)
    """The fraction of the year at which the catch is taken."""
    survey_year_after: bool = True
    """Use the indices of the year after the last catch, with the last year's F, M and weights."""

    version: Literal["catch_controlled", "effort_controlled", "mixed", "mixed_by_points"] = "mixed"
    """Whether cohorts are calculated from the catches, from the separable model, or from a mixture of the two."""
    catch_control_weight: float = Field(default=0.5, ge=0, le=1)
    """The weight of the catch-controlled numbers in the `mixed` version."""
    procedure: Procedure = "logarithmic"
    """How effort and selectivity are found at each terminal effort."""
    smoother: float = Field(default=0.5, ge=0, lt=1)
    """The weight of the previous value in each iteration. Increase it if the iterations oscillate."""
    iteration_tolerance: float = Field(default=1e-8, gt=0, le=0.01)
    """The inner loop stops when no factor changes by more than this fraction."""
    max_iterations: int = Field(default=20_000, ge=1, le=1_000_000)
    """The iteration limit of the inner loop."""
    selectivity_break_year: int | None = None
    """The last year of the first of two selectivity periods. The default is one period."""

    generation_model: Literal["none", "gain", "redistribution"] = "none"
    """Generation factors: none (ISVPA), a gain or loss in selection, or a redistribution of each year's effort."""
    generation_first_age: int | None = None
    """Youngest age with generation factors. The default is the second age."""
    generation_last_age: int | None = None
    """Oldest age with generation factors. It must be below the oldest true age; the default is two ages below."""
    generation_min_points: int = Field(default=2, ge=1)
    """The fewest years within those ages that a cohort needs for its own factor. We recommend 4."""

    mortality_model: Literal["known", "constant", "quadratic"] = "known"
    """Take M from the input, or estimate it as one value or as a quadratic function of age."""
    least_mortality_age: int | None = None
    """The age at which a quadratic M is lowest."""

    catch_loss: Loss = "sse"
    """Sum of squares, median of squares, or absolute median deviation of the log residuals of the catches."""
    catch_weight: Weight = 1.0
    """The weight of the catches in the total loss."""
    central_elements: int = Field(default=10, ge=1)
    """How many central values each median averages."""
    fleet_losses: tuple[Loss, ...] | None = None
    """The loss of each index. The default is `catch_loss` for an index by age; any other index takes only `sse`."""
    fleet_weights: tuple[Weight, ...] | None = None
    """The weight of each index in the total loss; 0 drops it. The default is 1."""
    fleet_scales: tuple[Literal["relative", "absolute"], ...] | None = None
    """Whether each index has its catchability estimated (the default), or fixed at 1."""
    fleet_stocks: tuple[Literal["whole", "mature", "immature"], ...] | None = None
    """The fish that each index counts. The default is `whole`."""
    fleet_comparisons: tuple[Comparison, ...] | None = None
    """What is compared for each index by age. The default is `abundance`; proportions cancel year effects."""

    terminal_effort_min: float | None = Field(default=None, gt=0)
    """Start of the scan. Effort is the sum over ages of the fractions caught. The default is 0.01 times the number of
    true ages. Without `legacy`, the defaults of both ends are reduced if the last year is nearly closed."""
    terminal_effort_max: float | None = Field(default=None, gt=0)
    """End of the scan. The default is 0.6 times the number of true ages."""
    terminal_effort_step: float | None = Field(default=None, gt=0)
    """Step of the scan. The default gives 60 values."""
    terminal_effort_guess: float | None = Field(default=None, gt=0)
    """Refine the minimum that lies downhill from this terminal effort, in place of the lowest minima of the scan."""
    natural_mortality_min: float = Field(default=0.05, gt=0)
    """Start of the scan over an estimated M. For a quadratic M, the scan is over its lowest value."""
    natural_mortality_max: float = Field(default=0.6, gt=0, le=5)
    """End of the scan over an estimated M."""
    natural_mortality_step: float = Field(default=0.025, gt=0)
    """Step of the scan over an estimated M."""
    natural_mortality_guess: float | None = Field(default=None, gt=0)
    """The M that goes with `terminal_effort_guess`, if M is estimated."""

    posterior: Literal["student_t", "robust_loss"] = "student_t"
    """The model that `sample` uses: Student-t errors, or the loss of the fit with a calibrated weight."""
    student_t_df: float = Field(default=4.0, ge=1)
    """Degrees of freedom of the errors of the catches and the indices in the Student-t posterior."""

    @property
    def added_errors(self) -> tuple[str, ...]:
        """The Student-t posterior has year effects and heavy tails already, and assumes nothing of terminal F."""
        return tuple(part for part in self.uncertainty.parts if part not in (*_OWN_ERRORS, "shared_f_error"))

    def fleet(self, option: str, number: int) -> Any:
        """One index's entry in the list `fleet_<option>` of prepared settings."""
        return getattr(self, f"fleet_{option}")[number]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.uncertainty.parts and self.posterior == "robust_loss":
            raise ValueError("'uncertainty' needs posterior = 'student_t': a robust loss has no model of the errors")
        for part in _OWN_ERRORS:
            if getattr(self.uncertainty, part) is False:
                raise ValueError(f"'uncertainty.{part}' cannot be false: TISVPA's own posterior has that part")
        if self.uncertainty.shared_f_error:
            raise ValueError("'uncertainty.shared_f_error' cannot be true: TISVPA makes no assumption about terminal F")
        if self.procedure == "direct" and self.generation_model != "none":
            raise ValueError("procedure 'direct' cannot estimate generation factors: choose another procedure")
        if (self.mortality_model == "quadratic") != (self.least_mortality_age is not None):
            raise ValueError("'least_mortality_age' and mortality_model 'quadratic' need each other")
        guess_needed = self.terminal_effort_guess is not None and self.mortality_model != "known"
        if guess_needed != (self.natural_mortality_guess is not None):
            raise ValueError(
                "'natural_mortality_guess' is needed if M is estimated and 'terminal_effort_guess' is given; "
                "otherwise leave it out"
            )
        return self


class TisvpaBootstrap(BootstrapOptions):
    """The table `[bootstrap]` of `tisvpa`."""

    fleet_sds: tuple[Weight, ...] | None = None
    """For each index, the log standard deviation of the added errors. The default is that of its residuals."""
