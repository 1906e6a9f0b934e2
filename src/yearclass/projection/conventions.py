"""Where PRO-2BOX computes something other than its guide's formula, or the exact solution."""

from dataclasses import dataclass, fields


@dataclass(frozen=True)
class Conventions:
    """Each is False for the guide's formula or the exact solution, and True for what PRO-2BOX does."""

    stepped_reference_points: bool = False
    """Searches step by 0.001, SPR must pass its target by 0.001, and a maximum is the first, penalised above F = 3."""
    narrow_hinge_margin: bool = False
    """Fmsy keeps SSB 1% above the hinge, not 10%; constant recruitment has a hinge too, if the file gives one."""
    zones_by_origin: bool = False
    """With two zones: sums to age 100 by stock of origin, F0.1 and SPR zone by zone, and no F for 90% of Ymax."""
    pooled_sexes_at_msy: bool = False
    """Both sexes report the SSB at MSY that limits recruitment, and their deterministic run is not bias-corrected."""
    simple_bias_correction: bool = False
    """The factor ignores autocorrelation, and but for MSY it multiplies the equilibrium of the uncorrected curve."""
    own_likelihood: bool = False
    """The divisors of sigma, the weight of the ceiling, and the objective for a two-line curve's autocorrelation."""
    restarted_deviations: bool = False
    """Deviations start from the last data year, and again after the replaced years; one resampled value is repeated."""
    unscaled_resampling: bool = False
    """Resampled recruitments are not scaled to a given mean."""
    negative_recruits: bool = False
    """Normal errors may leave a recruitment below zero."""
    unfished_parents: bool = False
    """Recruits of age 0 come from an SSB that is computed without that year's F."""
    stale_parents: bool = False
    """Replaced recruits come from the assessment's SSB, which earlier replacements do not change."""
    traces: bool = False
    """A zero catch is 0.1 fish, a zero F is exp(-10), SSB is at least 1e-6, and a raised cohort gains one fish."""
    printed_parameters: bool = False
    """Scenarios after the first use the spawner-recruit parameters as they are printed, and so rounded."""
    single_pass: bool = False
    """A fleet that is within its TAC when all fleets are at their F limits stays there, even if it then is not."""


EXACT = Conventions()
PRO2BOX = Conventions(*(True for _ in fields(Conventions)))
