"""The state-space model beside SPiCT 1.3.9 and JABBA 2.3.5, on their own example stocks."""

import numpy as np
import pandas as pd
import pytest
from support import real_data

from fleetenv import fit_production

pytestmark = pytest.mark.slow
QUICK = {"timing": "start", "peels": 0, "replicates": 200, "standard_sensitivities": False}


def peer(name, **options):
    return pd.read_csv(real_data(f"peer-results/{name}.csv"), **options)


def prior(median, sd_log=None, cv=None):
    return {"median": median, "sd_log": sd_log or np.log1p(cv**2) ** 0.5}


def compare(stock, ours, theirs):
    print(stock, np.round(ours, 3).tolist(), np.round(theirs, 3).tolist())
    assert ours == pytest.approx(list(theirs), rel=0.1)


@pytest.mark.parametrize("stock", ["albacore", "hake", "lobster"])
def test_spicts_schaefer_fits(stock):
    """SPiCT's last biomass is at the end of the last year, and its last F is of that moment."""
    data = peer(f"pol_{stock}")
    theirs = peer("spict_pol_estimates", index_col=[0, 1, 2]).estimate.sort_index()
    theirs = theirs[stock, "schaefer_exactC"][["MSY", "BlBmsy", "FlFmsy"]]
    result = fit_production(data[["year", "catch"]], data[["year", "index"]], **QUICK)
    print(f"H/Hmsy {result.h_over_hmsy:.3f} against {theirs.FlFmsy:.3f}")
    compare(stock, [result.msy, result.b_over_bmsy], theirs[:2])


# The prior on process_sd has the median and spread of JABBA's inverse gamma (4, 0.01).
JABBA = {
    "bet": {
        "model": "fox",
        "priors": {"r": prior(0.2, 0.5), "K": prior(1_079_485, cv=1)}
        | {"initial_depletion": prior(0.9, cv=0.25), "process_sd": prior(0.052, 0.26)},
    },
    "swos": {
        "model": "pella-tomlinson",
        "shape": 0.188,
        "priors": {"r": prior(0.42, 0.37), "K": prior(250_000, cv=1)}
        | {"initial_depletion": prior(1, cv=0.25), "process_sd": prior(0.052, 0.26)},
    },
}


@pytest.mark.parametrize("stock", JABBA)
def test_jabbas_fits(stock):
    """JABBA's status is at the start of the last year of catch."""
    catch, cpue, se = (peer(f"jabba_{stock}_{n}", index_col=0) for n in ("catch", "cpue", "se"))
    indices = {
        name: pd.DataFrame({"index": cpue[name], "se_log": se.iloc[:, i]}).dropna(subset="index")
        for i, name in enumerate(cpue)
    }
    settings = QUICK | JABBA[stock]
    if stock == "swos":  # JABBA's run adds a fixed error of 0.2 to each index's own
        variances = {name: (index.se_log**2).mean() + 0.2**2 for name, index in indices.items()}
        settings["fixed"] = {f"sigma_{name}": v**0.5 for name, v in variances.items()}
    result = fit_production(catch.iloc[:, 0], indices, **settings)
    theirs = peer(f"jabba_{stock}_estimates", index_col=0).mu[["MSY", "B_Bmsy.cur", "H_Hmsy.cur"]]
    compare(stock, [result.msy, result.biomass.b_over_bmsy.iloc[-2], result.h_over_hmsy], theirs)
