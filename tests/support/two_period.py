"""The chokka squid project and the simulated squid, as arguments for the two models."""

import tomllib

import numpy as np
import pandas as pd

from fleetenv.assessment.monthly_model.assess import fit_monthly_model
from fleetenv.assessment.two_period.assess import fit_two_period
from fleetenv.demo import squid
from support import ROOT

CHOKKA = ROOT / "data/chokka-squid"
PROJECT = tomllib.loads((CHOKKA / "fleetenv.toml").read_text(encoding="utf-8"))
QUICK = {"sensitivities": {}, "replicates": 50}
FROM_1984 = {name: {"first_year": 1984} for name in ("trawl Jan-Mar", "trawl Apr-Dec")}
CHAPTER_6 = {"disturbance": False, "indices": FROM_1984, "require_determined": False}
SEASONAL_LOSS = [2.5] * 3 + [0.5] * 9


def table(name):
    return pd.read_csv(CHOKKA / f"{name}.csv")


def chokka(indices=None, **changes):
    """Chapter 7's base case, with some settings changed."""
    settings = PROJECT["two_period"] | QUICK | {"catch": table("catch"), "peels": 0} | changes
    settings["indices"] = {
        name: index
        | {"source": pd.read_csv(CHOKKA / index["source"])}
        | (indices or {}).get(name, {})
        for name, index in settings["indices"].items()
    }
    return fit_two_period(**settings)


def chokka_monthly(**changes):
    """Chapter 5's base case, with some settings changed."""
    own = {"catch": table("jig_monthly"), "seasons": {}}
    return fit_monthly_model(**PROJECT["monthly_model"] | QUICK | own | changes)


def estimates(result):
    return result.estimates.set_index("quantity")


def at_effort(result, effort):
    return result.risk[np.isclose(result.risk.effort, effort)].iloc[0]


def fit_simulated(simulated, **changes):
    """Its arrays have the chokka's shapes, so the two share compiled code."""
    indices = {
        f"{fleet} {period}": {"source": rows.cpue, "period": period}
        | ({"fleet": fleet} if fleet == "jig" else {})
        for (fleet, period), rows in simulated.fishing.set_index("year").groupby(
            ["fleet", "period"]
        )
    }
    survey = simulated.stock.set_index("year").survey.dropna()
    for name, values in {"survey": survey[::2], "other survey": survey[1::2]}.items():
        indices[name] = {"source": values, "recruited": 1}
    settings = {
        "indices": indices,
        "periods": squid.PERIODS,
        "first_period_months": squid.WINTER_MONTHS,
        "fleet": "jig",
        "loss_rate": squid.LOSS_RATE,
        "disturbance": True,
        "peels": 0,
        "process_error": False,
    }
    return fit_two_period(simulated.fishing, **settings | QUICK | changes)


def fit_cuttlefish(months, **changes):
    settings = {
        "loss_rate": squid.MONTHLY_LOSS_RATE,
        "immigration_months": squid.ARRIVAL_MONTHS,
        "spawning_months": squid.SPAWNING_MONTHS,
    }
    return fit_monthly_model(months, **settings | QUICK | changes)
