import numpy as np
import pytest
from vpa2box_cases import SOUND, answer, fitted, reading, setup_of, state_at

from yearclass.common.errors import InputError
from yearclass.formats.vpa2box.parameters import setup_order
from yearclass.inference.bootstrap import bootstrap
from yearclass.inference.engine import bind
from yearclass.inference.fit import fit
from yearclass.inference.options import SampleOptions
from yearclass.inference.sample import sample
from yearclass.methods.vpa2box import VPA2BOX
from yearclass.model.values import contents
from yearclass.stock import Index


def objective(setup):
    bound = bind(VPA2BOX.point(setup))
    return float(bound.state(bound.start)["objective"])


@pytest.mark.parametrize("name", SOUND)
@pytest.mark.parametrize("legacy", [True, False])
def test_preparing_again_through_json_changes_nothing(name, legacy):
    setup = setup_of(name, legacy=legacy)
    again = VPA2BOX.prepare(setup.stock, VPA2BOX.settings.parse(setup.settings.model_dump(mode="json")))
    assert again.settings == setup.settings
    first, second = (contents(VPA2BOX.point(each).equations)[1] for each in (setup, again))
    assert first
    for before, after in zip(first, second, strict=True):
        np.testing.assert_allclose(np.asarray(after, float), np.asarray(before, float), atol=1e-12)


@pytest.mark.parametrize(
    ("name", "term"),
    [
        ("laplace", lambda r, sd: np.sqrt(2) * np.abs(r) / sd + np.log(sd)),
        ("normal-input-cv", lambda r, sd: 0.5 * (r / sd) ** 2 + np.log(sd)),
    ],
)
def test_without_legacy_the_terms_are_the_guide_s(name, term):
    setup = setup_of(name, legacy=False)
    state = state_at(setup, answer(name)["estimates"])
    index = setup.stock.active_indices[-1]
    rows, predicted = np.isfinite(index.values), state["predicted"][-np.isfinite(index.values).sum() :]
    scale = dict(zip(setup_order(setup), answer(name)["estimates"]))[f"variance_scale[{index.name}]"]
    cv = setup.settings.index_cv or np.nan_to_num(index.cv[rows])
    sd = scale * (cv * predicted + np.nan_to_num(index.sd[rows]))
    np.testing.assert_allclose(state["misfit"][-len(sd) :], term(index.values[rows] - predicted, sd), rtol=1e-7)


def test_switching_an_index_off_is_deleting_it():
    stock = reading("basic").stock
    options = {"legacy": True, "index_cv": 0.2}
    runs = []
    for indices in ([stock.indices[0].changed(active=False), *stock.indices[1:]], stock.indices[1:]):
        run = fit(VPA2BOX, VPA2BOX.prepare(stock.changed(indices=indices), VPA2BOX.settings.parse(options)))
        replicates = bootstrap(run, VPA2BOX.bootstrap_options(replicates=3), seed=1)
        runs.append(
            (run.point, replicates.draws, sample(run, SampleOptions(draws=20, tune=30, chains=1), {}, seed=1).draws)
        )
    for off, deleted in zip(*runs):
        np.testing.assert_array_equal(off["ssb"], deleted["ssb"])


def test_the_labels_of_the_ages_do_not_matter():
    stock = reading("basic").stock
    indices = [x.changed(first_age=x.first_age + 3, last_age=x.last_age + 3) for x in stock.indices]
    settings = VPA2BOX.settings(index_cv=0.2)
    runs = [
        fit(VPA2BOX, VPA2BOX.prepare(x, settings)) for x in (stock, stock.changed(ages=stock.ages + 3, indices=indices))
    ]
    np.testing.assert_array_equal(runs[0].point["ssb"], runs[1].point["ssb"])


def test_defaults_recover_a_stock_from_a_survey_at_age():
    truth = fitted("basic")
    noise = np.exp(np.random.default_rng(0).normal(0, 0.05, (15, 5)))
    values = np.vstack([1e-3 * truth.point["numbers"].to_numpy()[0, :, :5] * noise, np.ones(5)])
    survey = Index("survey", np.arange(1991, 2007), values, first_age=1, last_age=5, timing=(0, 0))
    setup = VPA2BOX.prepare(truth.setup.stock.changed(indices=[survey]), VPA2BOX.settings())
    run = fit(VPA2BOX, setup)
    np.testing.assert_allclose(run.point["ssb"], truth.point["ssb"], rtol=0.06)
    assert run.parameters.set_index("name").loc["variance_scale[survey age 1]", "estimate"] == pytest.approx(
        0.05, rel=0.2
    )
    assert "Estimated by default" in setup.notes[0]
    assert "not used in 2006" in setup.warnings[0]


def test_a_held_out_year_is_predicted_but_not_fitted():
    stock = reading("basic").stock
    first, others = stock.indices[0], stock.indices[1:]
    held, removed = (
        setup_of("basic", stock.changed(indices=[x, *others]))
        for x in (first.changed(held_out=(2005,)), first.select(first.years < 2005))
    )
    assert objective(held) == pytest.approx(objective(removed), abs=1e-12)
    assert fit(VPA2BOX, held).residuals.query("not used")["predicted"].item() > 0


def test_a_peel_keeps_links_on_their_targets():
    setup = setup_of(
        "basic",
        rules={
            "f_ratio[2005]": {"rule": "free", "upper": 3},
            "f_ratio[2003]": {"rule": "same", "of": "f_ratio[2005]"},
            "f_ratio[2004]": {"rule": "same", "of": "f_ratio[2005]"},
        },
    )
    rules = VPA2BOX.peel(setup, 1).settings.parameters
    assert (rules["f_ratio[2003]"].rule, rules["f_ratio[2003]"].upper, rules["f_ratio[2004]"].of) == (
        "free",
        3,
        "f_ratio[2003]",
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"rules": {"f_ratoi[1999]": {"rule": "free"}}}, r"did you mean 'f_ratio\[1999\]'"),
        ({"rules": {"f_ratio[1999]": {"rule": "same", "of": "f_ratio[1999]"}}}, "circle"),
        ({"rules": {"f_ratio[1999]": {"rule": "fixed", "value": 0}}}, "above 0"),
        ({"rules": {"terminal_f[3]": {"rule": "multiple", "value": 1, "of": "terminal_f[4]"}}}, "multiple of itself"),
        ({"rules": {"terminal_f[3]": {"rule": "prior", "value": 1}}}, "needs 'sd'"),
        (
            {"index_cv": None, "concentrate_variance": True, "rules": {"variance_scale[index 1]": {"rule": "free"}}},
            "999",
        ),
        ({"index_sd": 1}, "only one of"),
        ({"mixing": "sexes"}, "two zones"),
        ({"tag_likelihood": "poisson"}, "no tags"),
        ({"last_age": 9}, "last_age"),
        ({"stock_recruit_penalty": {"first_year": 2010, "last_year": 2020}}, "three or more years"),
    ],
)
def test_what_is_impossible_is_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=cause):
        setup_of("basic", **changes)
