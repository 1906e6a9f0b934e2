"""What the advice says of the number of recruitments that it replaced."""

from dataclasses import replace

import numpy as np
from projected_stocks import simulated_run

from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project


def advise(run, **settings):
    return project(run, ProjectionOptions.parse({"tac": [0], **settings}), seed=4)


def said(sentences, words):
    return [sentence for sentence in sentences if words in sentence]


def test_advice_that_turns_on_the_number_replaced_gives_every_figure():
    run = simulated_run("fit")
    boom = np.ones(run.point["numbers"].shape)
    for age in range(3):
        boom[0, age - 3, age] = 4  # The year class of 2022.
    run = replace(run, point=run.point.assign(numbers=run.point["numbers"] * boom))
    settings = {"replicates": 20, "years": 6}
    advice, others = advise(run, **settings), [advise(run, replace_recruits=count, **settings) for count in (2, 3)]
    kept, dropped = (other.highest_tac.tac for other in others)
    assert kept > 1.3 * dropped
    (warning,) = said(advice.warnings, "depends on how many")
    assert f"{advice.highest_tac.tac:,.0f} with 1 (used here); {kept:,.0f} with 2; {dropped:,.0f} with 3;" in warning
    assert "With 0 to 6 recent recruitments replaced, the TAC ranges from" in advice.highest_tac.sentence
    assert not said((*others[0].warnings, *others[0].assumptions), "(used here)")


def test_steady_advice_gives_the_figures_without_a_warning():
    advice = advise(simulated_run("fit", sigma=0.05), replicates=0)
    assert said(advice.assumptions, "with 1 (used here)")
    assert not said(advice.warnings, "depends on how many") and "ranges" not in advice.highest_tac.sentence


def test_a_fit_and_its_posterior_say_why_they_replace_different_numbers():
    posterior = simulated_run(doubtful=3)
    assert said(advise(posterior).assumptions, "it replaces 1 rather than 3")
    assert said(advise(replace(posterior, kind="fit", draws=None), replicates=0).assumptions, "may replace more")


def test_the_figures_of_ices_advice_hold_its_headline_as_that_is_printed():
    reference = {"blim": 1500, "fmsy": 0.3, "fmsy_lower": 0.2, "fmsy_upper": 0.4, "fpa": 0.6, "flim": 0.9}
    advice = advise(simulated_run("fit"), framework="ices", reference=reference, replicates=0)
    printed = advice.headline.sentence.split("no more than ")[1].split()[0]
    assert said((*advice.warnings, *advice.assumptions), f"{printed} with 1 (used here)")
