import numpy as np
import pytest
import xarray as xr

from yearclass.inference import chain
from yearclass.inference.mixing import mixing_summary
from yearclass.inference.options import SampleOptions


def test_thinning_does_not_flatter_e_bfmi(monkeypatch):
    """Energies that are AR(1) with coefficient r have an E-BFMI of 2 (1 - r); thinned by 4 it would be 2 (1 - r^4)."""
    rng, options = np.random.default_rng(1), SampleOptions(draws=4000)

    def slow_leg(*_):
        energy = rng.normal(size=options.draws)
        for i in range(1, len(energy)):
            energy[i] += 0.9 * energy[i - 1]
        return np.linspace(0, 1, len(energy))[:, None], {"energy": energy, "diverging": np.zeros(len(energy), bool)}

    monkeypatch.setattr(chain, "_nuts", slow_leg)
    draws, statistics = chain._thinned(lambda x: (0.0, x), lambda z: (z, 0.0, lambda g: g), 1, options, rng, print)
    dims = ("chain", "draw")
    idata = xr.DataTree.from_dict({
        "posterior": xr.Dataset({
            "parameter_values": ((*dims, "parameter"), draws[None]),
            "ssb": ((*dims, "zone", "year"), draws[None, :, :, None]),
        }),
        "sample_stats": xr.Dataset({name: (dims, x[None]) for name, x in statistics.items()}),
    })  # fmt: skip
    assert mixing_summary(idata)["min_bfmi"] == pytest.approx(0.2, abs=0.03)
