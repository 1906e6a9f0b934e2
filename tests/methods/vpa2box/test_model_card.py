import re

import pandas as pd
import pytest
from shared_cases import ROOT

import yearclass as yc
from yearclass.methods.vpa2box.conventions import CONVENTIONS

CARD, EXAMPLES = ROOT / "models" / "vpa2box", ROOT / "examples"


def test_the_card_lists_every_convention():
    rows = re.findall(
        r"^\| `(\w+)` \|.*\| ?(yes)? \|$", (CARD / "README.md").read_text("utf-8").split("### Conventions")[1], re.M
    )
    assert rows == [(x.name, "yes" if x.mattered else "") for x in CONVENTIONS]


def test_variants_change_only_what_they_name():
    assessment = yc.read(EXAMPLES / "albacore", settings=CARD / "variants.toml")
    estimated = {name for name, rule in assessment.settings.parameters.items() if rule.estimated}
    as_filed = {name for name, rule in yc.read(EXAMPLES / "albacore").settings.parameters.items() if rule.estimated}
    assert estimated == as_filed | {"f_ratio[1997]"}
    assert assessment.fit().summary["converged"]
    assert assessment.with_options(vulnerability_penalty=False).settings.vulnerability_penalty is None


def test_the_model_recovers_the_simulated_cod_from_lowestoft_files():
    cod = EXAMPLES / "simulated-cod"
    fit = yc.read(cod / "index.dat", settings=CARD / "survey-at-age.toml").fit()
    assert fit.summary["converged"]
    assert fit.estimates["ssb"][0].to_numpy() == pytest.approx(
        pd.read_csv(cod / "truth.csv")["ssb"].to_numpy(), rel=0.25
    )
