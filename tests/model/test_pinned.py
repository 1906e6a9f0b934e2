"""Every method's models are as release 240fe6a had them. These tests pin that release's output."""

import numpy as np
import pytest
from pinned_models import LONG_TAILED, MODELS, SAMPLED, assessment, evaluated, names, problems, stored, terminal_log_ssb
from pytensor.graph.traversal import applys_between

from yearclass.dynamics.ops import KernelOp
from yearclass.inference.engine import bind


@pytest.mark.parametrize("name", MODELS)
def test_densities_gradients_and_names(name):
    pinned = stored(name)
    for kind, description in problems(name, pinned["estimates"]).items():
        for key, values in evaluated(description, pinned[kind]["at"]).items():
            np.testing.assert_allclose(values, pinned[kind][key], rtol=1e-7, atol=1e-6, err_msg=f"{kind} {key}")
        found = names(name, kind)
        assert {key: found.get(key) for key in pinned[kind]["names"]} == pinned[kind]["names"]


@pytest.mark.parametrize("name", SAMPLED)
def test_quantiles_and_groups(name):
    """With an effective size of 300, a 5% point has a Monte Carlo error of 0.12 standard deviations.

    In a long tail it has several times that, so those posteriors get more draws.
    """
    draws = 2000 if name in LONG_TAILED else 400
    pinned, posterior = stored(name), assessment(name).sample(draws=draws, chains=2, tune=300, seed=2, jobs=1)
    found = np.quantile(terminal_log_ssb(posterior), [0.05, 0.5, 0.95])
    np.testing.assert_allclose(found, pinned["log_ssb"]["quantiles"], atol=0.5 * pinned["log_ssb"]["sd"])
    for group, variables in pinned["idata"].items():
        assert {key: list(posterior.idata[group][key].dims) for key in variables} == variables


@pytest.mark.parametrize("name", [*SAMPLED, "vpa2box-penalties", "vpa2box-albacore"])
def test_a_posterior_with_known_m_runs_its_recursion_once(name):
    """PyMC rewrites a likelihood but not a potential or a deterministic, which can leave each with its own copy."""
    graphs = bind(problems(name, stored(name)["estimates"])["posterior"]).graphs
    for outputs in ([graphs._cost], graphs._state):
        recursions = [node.op for node in applys_between([], outputs) if isinstance(node.op, KernelOp)]
        assert len(recursions) == len(set(recursions))
