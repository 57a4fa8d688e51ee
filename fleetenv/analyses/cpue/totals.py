"""The total over a prediction grid: the sum of each cell's area times its density."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fleetenv.analyses.cpue.index import ScaledIndex
from fleetenv.analyses.cpue.prediction import PredictedTotals, predict_grid
from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.analyses.records import Selection
from fleetenv.errors import InputError
from fleetenv.glm.families import Lognormal
from fleetenv.glm.sample import covariate
from fleetenv.ingest.cells.units import AREA, rate_label
from fleetenv.text import listing, number, percent, plain_name

MUCH_EXTRAPOLATED = 0.05


def with_grid_totals(
    index: pd.DataFrame,
    reference: ReferenceGrid,
    totals: PredictedTotals,
    cluster: Sequence[str],
    units: Mapping[str, str],
) -> pd.DataFrame:
    """The index table with `total` and `total_se_log`, if there is a prediction grid.

    A lognormal part predicts the median catch rate, and exp(σ² / 2) times that is the mean.
    """
    if reference.prediction_grid is None:
        return index
    unscaled, fit = ScaledIndex.unscaled(reference.model, totals), reference.model.rate.fit
    mean, variance = np.exp(unscaled.logs), np.diag(unscaled.covariance(cluster)[0])
    if isinstance(fit.family, Lognormal):
        mean = (mean + fit.family.shift) * np.exp(fit.dispersion / 2) - fit.family.shift
        variance = variance + fit.dispersion**2 / (2 * fit.residual_df)
    area = reference.prediction_grid.areas.sum() * (1 - totals.weight_lost)
    area /= km2_swept(units) or 1
    columns = {"year": unscaled.table.year, "total": area * mean, "total_se_log": np.sqrt(variance)}
    return index.merge(pd.DataFrame(columns), how="left")


def km2_swept(units: Mapping[str, str]) -> float | None:
    """The km² in the unit that catch rates are per, if that is an area."""
    unit = AREA.get(plain_name(rate_label(units).partition("/")[2]))
    return unit.factor if unit else None


def total_warnings(reference: ReferenceGrid, selection: Selection) -> list[str]:
    """What a user should know about a total."""
    grid = reference.prediction_grid
    if grid is None:
        return []
    warnings = [*grid.warnings, *_extrapolation_warnings(reference)]
    modelled = {column for term in reference.model.terms for column in term.columns}
    if unused := sorted((modelled & grid.columns) - reference.roles.density - {"year"}):
        warnings.append(
            f"The {listing(unused)} in {grid.table.name} is not used: it is no density term, so it "
            "follows its mix over all the records."
        )
    if any(stage == "zero catch" for stage, _, _ in selection.account):
        warnings.append("The total is too high, because the family leaves out the zero catches.")
    return warnings


def _extrapolation_warnings(reference: ReferenceGrid) -> list[str]:
    sample = reference.model.sample
    curves = {v.column: v for v in reference.place_variables if v in sample.bases}
    if not curves:
        return []
    rows, warnings = predict_grid(reference), []
    for column, variable in curves.items():
        ends = covariate(sample.chunks, variable).total(
            lambda x: [x.min(), x.max()] if len(x) else []
        )
        beyond = ~rows[column].between(min(ends), max(ends))
        of_area = np.average(beyond, weights=rows.weight)
        of_total = np.average(beyond, weights=rows.weight * rows.rate + 1e-300)
        limits = f"{number(min(ends))} to {number(max(ends))}"
        if of_area > 0.5:
            raise InputError(
                f"In {percent(of_area)} of the prediction grid's area, {column} is outside that of "
                f"the records ({limits}), so the model cannot give a total. Check its unit and "
                "sign, or remove those cells."
            )
        if of_total > MUCH_EXTRAPOLATED or of_area > 4 * MUCH_EXTRAPOLATED:
            warnings.append(
                f"Cells whose {column} is outside that of the records ({limits}) make up "
                f"{percent(of_area)} of the grid's area and {percent(of_total)} of the total. The "
                "model knows nothing of them. Check the units, or remove those cells."
            )
    return warnings
