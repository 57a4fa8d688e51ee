"""Small surveys and fleets with planted truths. No model code is shared with the estimators."""

import numpy as np
import pandas as pd

NM2 = 1.852**2
SQUARES = 30
FLEET = {"speed": 3.0, "width": 18.52}
"""With these, an hour sweeps 0.03 nm²."""

GUINEA = {
    "columns": {
        "year": "annee",
        "month": "mois",
        "day": "jour",
        "survey": "code_campagne",
        "haul": "code_station",
        "gear": "code_engin",
        "lat": "latitude_deb",
        "lon": "longitude_deb",
        "depth": "profond_deb",
        "duration": "duree",
        "speed": "vitesse_chalutage",
        "width": "larg_ouverture",
        "catch": "total_capture",
    },
    "units": {"duration": "min", "catch": "kg"},
    "empty_catch": "zero",
}


def saved(path, text):
    """Write lines that are set apart by spaces or line ends."""
    path.write_text("\n".join(text.split()) + "\n", encoding="utf-8")
    return path


def paired_fishery(
    seed=0, *, trials=1, ratio=0.7, beta=1.0, best=1.0, tows=40, tow_cv=1.0, months=(2,), years=12
):
    """Tows, records and regions. Each region is a row of squares, and a trial of its own.

    The fleet fishes the `best` share of the squares and finds ratio × density^beta (t/nm²).
    """
    random = np.random.default_rng(seed)
    habitat = random.lognormal(0, 0.6, (trials, SQUARES))
    stock = 10 * random.lognormal(0, 0.25, (trials, years)) * np.geomspace(2, 0.5, years)
    power = random.lognormal(-0.02, 0.2, (trials, 15))
    fished = np.argsort(-habitat, axis=1)[:, : round(best * SQUARES)]

    def visits(each):
        trial, year = np.divmod(np.arange(trials * years).repeat(each), years)
        month = random.choice(months, len(trial))
        return trial, year, pd.DataFrame({"year": 2000 + year, "month": month, "lat": _lat(trial)})

    trial, year, survey = visits(tows)
    square = random.integers(0, SQUARES, len(trial))
    luck = random.gamma(tow_cv**-2, tow_cv**2, len(trial))
    kg = 1000 * stock[trial, year] * habitat[trial, square] * 0.06 / NM2 * luck
    survey = survey.assign(lon=(square + 0.5) / 3, swept_area=0.06, catch=np.where(kg < 0.5, 0, kg))
    trial, year, fleet = visits(150)
    square = fished[trial, random.integers(0, fished.shape[1], len(trial))]
    vessel, hours = random.integers(0, 15, len(trial)), random.uniform(2, 6, len(trial))
    found = ratio * (stock[trial, year] * habitat[trial, square]) ** beta * power[trial, vessel]
    fleet = fleet.assign(
        lon=(square + 0.5) / 3,
        vessel=trial * 15 + vessel,
        effort=hours,
        catch=1000 * found * 0.03 * hours * random.gamma(4, 0.25, len(trial)),
    )
    return survey, fleet, {f"T{t}": (_lat(t) - 0.1, _lat(t) + 0.1) for t in range(trials)}


def _lat(trial):
    return -50 + (trial + 0.5) / 3
