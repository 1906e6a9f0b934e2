import shutil

import numpy as np
import pytest
from user_support import ALBACORE, STARTER, albacore_fit, albacore_posterior

import yearclass as yc
from yearclass.stock import concerns


def test_legacy_is_on_only_for_the_program_that_owns_the_files():
    albacore = yc.read(ALBACORE)
    assert albacore.settings.legacy
    assert not albacore.with_options(legacy=False).settings.legacy
    assert not albacore.with_method("xsa").settings.legacy
    assert not yc.Assessment(albacore.stock, "vpa2box").settings.legacy
    assert albacore.with_method("xsa").with_method("vpa2box").settings == albacore.settings


def test_an_assessment_never_changes():
    first = yc.read(STARTER)
    ages = [2, 4]
    second = first.with_options(f_mean_ages=ages).with_priors(
        {"natural_mortality": {"distribution": "lognormal", "sd": 1}}
    )
    ages[1] = 5
    assert (first.settings.f_mean_ages, first.priors) == ((3, 6), {})
    assert (second.settings.f_mean_ages, second.priors["natural_mortality"].sd) == ((2, 4), 1)
    with pytest.raises(AttributeError):
        first.method = "vpa"


def test_another_method_keeps_the_cut_of_the_years():
    cut = yc.read(STARTER).with_options(last_year=2020)
    assert cut.fit().stock.years[-1] == 2020
    assert cut.with_method("laurec-shepherd").fit().stock.years[-1] == 2020


def test_options_override_a_settings_file_which_overrides_the_input(tmp_path):
    (path := tmp_path / "mine.toml").write_text("f_mean_ages = [2, 5]\nshrink_se = 0.7\nmin_se = 0.4")
    settings = yc.read(STARTER, settings=path, min_se=0.2).settings
    assert (settings.f_mean_ages, settings.shrink_se, settings.min_se) == ((2, 5), 0.7, 0.2)


def test_the_settings_of_another_method_are_set_aside_aloud_or_refused(tmp_path):
    folder = shutil.copytree(STARTER, tmp_path / "stock")
    (path := folder / "yearclass.toml").write_text("q_plateau_age = 5\n" + path.read_text())
    other = yc.read(folder, method="laurec-shepherd")
    assert "These settings are for xsa, so laurec-shepherd does not use them: q_plateau_age." in other.warnings
    assert other.settings.f_mean_ages == (3, 6)
    with pytest.raises(yc.InputError, match="line 1: method hybrid: unknown setting 'q_plateau_age'"):
        yc.read(folder, method="hybrid", settings=path)


def test_a_fit_says_that_it_does_not_use_priors():
    assessment = yc.read(STARTER).with_priors({"natural_mortality": yc.Prior(distribution="lognormal", sd=0.2)})
    assert any("priors on natural_mortality apply only to a posterior" in text for text in assessment.fit().warnings)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a: a.fit(seed=-1), "'seed'"),
        (lambda a: a.fit(at=ALBACORE / "albacore.p1"), "the method xsa cannot use"),
        (lambda a: a.sample(draw=10), "did you mean 'draws'"),
        (lambda a: a.to_pymc("map"), "unknown model 'map'"),
        (lambda a: a.with_method("sam"), "unknown method 'sam'"),
        (yc.project, "found Assessment"),
    ],
)
def test_a_wrong_argument_is_refused_by_name(call, message):
    with pytest.raises(yc.InputError, match=message):
        call(yc.read(STARTER))


def test_scenarios_replace_those_of_the_settings_and_keep_the_rest():
    advice = yc.project(albacore_fit(), f=np.array([0.1, 0.2]), replicates=0)
    assert advice.kobe_matrix().shape == (2, 15)
    assert len(yc.project(albacore_fit(), replicates=0).scenarios) == 6


def test_advice_goes_only_with_the_result_that_it_came_from():
    with pytest.raises(yc.InputError, match="found one of the fit"):
        albacore_posterior().with_advice(yc.project(albacore_fit(), replicates=0))
    with pytest.raises(yc.InputError, match="another run"):
        yc.Assessment(albacore_fit().stock.until(1998), "vpa2box").fit().with_advice(
            yc.project(albacore_fit(), replicates=0)
        )
    other_draws = yc.read(ALBACORE).sample(draws=20, chains=2, tune=30, seed=4, jobs=1)
    with pytest.raises(yc.InputError, match="another run"):
        other_draws.with_advice(yc.project(albacore_posterior(), tac=[0], years=2))


def test_a_summary_gives_the_last_year_and_escapes_text():
    posterior = albacore_posterior()
    median = np.median(posterior.draws["ssb"].sel(zone=1, year=1999))
    assert f"{median:,.0f}" in next(line for line in repr(posterior).splitlines() if "SSB" in line)
    page = posterior._warned("<script>")._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script" not in page


def test_the_review_names_what_looks_wrong():
    sound = yc.Stock(
        years=[2001, 2002], ages=[1, 2], catch=[[10, 20], [30, 40]], natural_mortality=0.2, stock_weight=[1, 2],
        maturity=1, landings=[50, 110],
    )  # fmt: skip
    assert concerns.likely_mistakes(sound, sound) + concerns.remarks(sound) == []
    index = yc.Index("trap", [2001, 2002], [1, 0], first_age=1, last_age=2)
    odd = sound.changed(catch=[[0, 25], [30, 40]], maturity=[1, 100], landings=[50, 55], indices=[index])
    text = " ".join(concerns.likely_mistakes(odd, odd) + concerns.remarks(odd))
    assert "Maturity is above 1, and up to 100, in 2001 and 2002 at age 2." in text
    assert "The catch is 0 in 2001 at age 1." in text
    assert "'trap' holds a 0 in 2002." in text
    assert "far from 1 in 2002: from 2 to 2." in text
