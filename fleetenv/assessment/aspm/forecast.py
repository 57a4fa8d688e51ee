"""A forecast of year-class strength, as weights on the draws of a projection."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri

from fleetenv.assessment.aspm.options import AspmOptions
from fleetenv.assessment.aspm.setup import AspmSetup
from fleetenv.errors import InputError, check_choice
from fleetenv.ingest.cells import values
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.input_table import read_input_table
from fleetenv.text import year_spans

_CHANCES = ["p_weak", "p_average", "p_strong"]
_USUAL_SHARES = {"climatology_weak": 0.25, "climatology_average": 0.5, "climatology_strong": 0.25}
_NO = ("false", "no", "0")
FEWEST_EFFECTIVE_DRAWS = 100


@dataclass(frozen=True, eq=False)
class YearClassForecast:
    """For each year class, the chances of weak, average and strong, and their usual shares."""

    year_classes: np.ndarray
    chances: np.ndarray
    usual: np.ndarray
    skilful: bool


def read_forecast(data: TableLike | None) -> YearClassForecast | None:
    """From a table like the recruitment step's `forecast`; None if there is none."""
    if data is None:
        return None
    if isinstance(data, pd.DataFrame) and data.empty:
        return YearClassForecast(
            np.empty(0, int), np.empty((0, 3)), np.empty((0, 3)), skilful=False
        )
    usual = list(_USUAL_SHARES)
    schema = dict.fromkeys(["year_class", *_CHANCES, *usual], Column())
    sample = read_input_table(data, "forecast", schema, ["year_class", *_CHANCES])
    remedy = "Give the year of spawning; in [recruitment], set age."
    sample.refuse(sample.rows.year_class.isna(), "year_class is empty", remedy)
    rows = sample.check(
        filled=schema,
        whole=["year_class"],
        not_negative=_CHANCES,
        positive=usual,
        unique=["year_class"],
    ).copy()
    for column, share in _USUAL_SHARES.items():
        if column not in rows:
            rows[column] = share
    for columns in (_CHANCES, usual):
        error = (rows[columns].sum(axis=1) - 1).abs()
        sample.refuse(error > 0.02, f"{', '.join(columns)} do not sum to 1")
    unskilful = "skilful" in rows and values.text(rows.skilful).str.lower().isin(_NO).any()
    return YearClassForecast(
        year_classes=rows.year_class.to_numpy(int),
        chances=rows[_CHANCES].to_numpy(),
        usual=rows[usual].to_numpy(),
        skilful=not unskilful,
    )


def forecast_weights(
    forecast: YearClassForecast, residuals: np.ndarray, setup: AspmSetup, options: AspmOptions
) -> tuple[np.ndarray, list[int], list[str]]:
    """Each draw's weight, Π p / usual share, over the classes in which its residuals fall.

    Also the year classes that count, and warnings. The classes are cut from N(0, σ_R²) at
    their usual shares, so the forecast replaces the prior of a year class, and what the data say
    of it still counts. `residuals` is by draw, year (past, then projected) and species.
    """
    species = _forecast_species(setup, options)
    weights = np.ones(len(residuals))
    if reason := _reason_not_to_use(forecast, setup.sigma_r):
        return weights / len(weights), [], [f"The recruitment forecast is not used, as {reason}."]
    projected_years = setup.years[-1] + 1 + np.arange(options.projection_years + 1)
    used = np.isin(forecast.year_classes, [*setup.years[setup.has_residual], *projected_years])
    for row in np.flatnonzero(used):
        chances, usual = forecast.chances[row], forecast.usual[row]
        class_limits = setup.sigma_r * ndtri(np.cumsum(usual)[:2] / usual.sum())
        drawn = residuals[:, forecast.year_classes[row] - setup.years[0], species]
        class_of_draw = np.searchsorted(class_limits, drawn)
        weights *= (chances / usual)[class_of_draw]
    if not weights.any():
        raise InputError(
            "The recruitment forecast rules out all that the data allow. Leave it out."
        )
    weights /= weights.sum()
    warnings = []
    if not used.all():
        warnings.append(
            f"The forecast of {year_spans(forecast.year_classes[~used])} is not used: those year "
            "classes have no residual in the fit or the projections."
        )
    effective = 1 / (weights @ weights)
    if effective < min(FEWEST_EFFECTIVE_DRAWS, len(weights) / 2):
        warnings.append(
            f"The forecast leaves only {effective:.0f} effective draws. Raise replicates."
        )
    return weights, forecast.year_classes[used].tolist(), warnings


def _forecast_species(setup: AspmSetup, options: AspmOptions) -> int:
    name = options.forecast_species or setup.species[0]
    check_choice("forecast_species", name, setup.species)
    if len(setup.species) > 1 and not options.forecast_species:
        raise InputError(f'Say whose recruitment is forecast, as in forecast_species = "{name}".')
    return setup.species.index(name)


def _reason_not_to_use(forecast: YearClassForecast, sigma_r: float) -> str | None:
    if len(forecast.year_classes) == 0:
        return "it has no year"
    if sigma_r == 0:
        return "recruitment_sd is 0"
    return None if forecast.skilful else "it has shown no skill"
