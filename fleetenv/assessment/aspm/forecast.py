"""A forecast of year-class strength, as weights on the draws of a projection."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fleetenv.assessment.aspm.options import AspmOptions
from fleetenv.assessment.aspm.setup import AspmSetup
from fleetenv.errors import InputError, check_choice
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.input_table import TableLike, read_input_table
from fleetenv.text import year_spans

_CLASSES = ("weak", "average", "strong")
_P, _USUAL = ([f"{prefix}_{name}" for name in _CLASSES] for prefix in ("p", "climatology"))
_QUARTILES = (0.25, 0.5, 0.25)
FEWEST_EFFECTIVE_DRAWS = 100


@dataclass(frozen=True, eq=False)
class YearClassForecast:
    """For each year class, the chances of weak, average and strong, and their usual shares."""

    year_classes: np.ndarray
    chances: np.ndarray
    usual: np.ndarray
    skilful: bool


def read_forecast(data: TableLike) -> YearClassForecast | None:
    """From a table like the recruitment step's `forecast`; None if there is none."""
    if data is None:
        return None
    if isinstance(data, pd.DataFrame) and data.empty:
        return YearClassForecast(
            np.empty(0, int), np.empty((0, 3)), np.empty((0, 3)), skilful=False
        )
    schema = dict.fromkeys(["year_class", *_P, *_USUAL], Column())
    sample = read_input_table(data, "forecast", schema, ["year_class", *_P])
    remedy = "Give the year of spawning; in [recruitment], set age."
    sample.refuse(sample.rows.year_class.isna(), "year_class is empty", remedy)
    rows = sample.check(schema, ["year_class"], _P, _USUAL, unique=["year_class"])
    rows = rows.assign(
        **{n: share for n, share in zip(_USUAL, _QUARTILES, strict=True) if n not in rows}
    )
    for columns in (_P, _USUAL):
        sample.refuse(
            (rows[columns].sum(axis=1) - 1).abs() > 0.02, f"{', '.join(columns)} do not sum to 1"
        )
    skilful = "skilful" not in rows or not rows.skilful.astype(str).str.lower().eq("false").any()
    return YearClassForecast(
        rows.year_class.to_numpy(int), rows[_P].to_numpy(), rows[_USUAL].to_numpy(), skilful
    )


def forecast_weights(
    forecast: YearClassForecast, residuals: np.ndarray, setup: AspmSetup, options: AspmOptions
) -> tuple[np.ndarray, list[int], list[str]]:
    """Each draw's weight, Π p / usual share, over the classes in which its residuals fall.

    Also the year classes that count, and warnings. The classes are cut from N(0, σ_R²) at
    their usual shares, so the forecast replaces the prior of a year class, and what the data say
    of it still counts.
    """
    name = options.forecast_species or setup.species[0]
    check_choice("forecast_species", name, setup.species)
    if len(setup.species) > 1 and not options.forecast_species:
        raise InputError(f'Say whose recruitment is forecast, as in forecast_species = "{name}".')
    weights = np.ones(len(residuals))
    if not (forecast.skilful and setup.sigma_r):
        why = "it has shown no skill" if setup.sigma_r else "recruitment_sd is 0"
        why = why if len(forecast.year_classes) else "it has no year"
        return weights / len(weights), [], [f"The recruitment forecast is not used, as {why}."]
    place = forecast.year_classes - setup.years[0]
    varying = np.append(
        setup.data["residual_years"].any(1), [True] * (options.projection_years + 1)
    )
    used = np.isin(place, np.flatnonzero(varying))
    for year, p, usual in zip(
        place[used], forecast.chances[used], forecast.usual[used], strict=True
    ):
        limits = setup.sigma_r * ndtri(np.cumsum(usual)[:2] / usual.sum())
        weights *= (p / usual)[
            np.searchsorted(limits, residuals[:, year, setup.species.index(name)])
        ]
    if not weights.any():
        raise InputError(
            "The recruitment forecast rules out all that the data allow. Leave it out."
        )
    weights, said = weights / weights.sum(), []
    if not used.all():
        said.append(
            f"The forecast of {year_spans(forecast.year_classes[~used])} is not used: those year "
            "classes have no residual in the fit or the projections."
        )
    if (effective := 1 / (weights @ weights)) < min(FEWEST_EFFECTIVE_DRAWS, len(weights) / 2):
        said.append(f"The forecast leaves only {effective:.0f} effective draws. Raise replicates.")
    return weights, forecast.year_classes[used].tolist(), said
