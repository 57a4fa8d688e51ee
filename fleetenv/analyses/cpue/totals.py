"""The total over a prediction grid: the sum of each cell's area times its density."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fleetenv.analyses.cpue.index import ScaledIndex
from fleetenv.analyses.cpue.prediction import PredictedTotals, mean_of_other_terms, predict_grid
from fleetenv.analyses.cpue.reference import ReferenceGrid
from fleetenv.analyses.cpue.result import CpueIndex
from fleetenv.errors import InputError
from fleetenv.glm.families import Lognormal
from fleetenv.glm.sample import covariate
from fleetenv.ingest.cells.units import AREA, rate_label
from fleetenv.text import listing, number, percent, plain_name

# Shares of the total, or of the area, that are said beside the total.
MUCH_EXTRAPOLATED = MUCH_LEFT_OUT = 0.05


def with_grid_totals(
    cpue: CpueIndex, reference: ReferenceGrid, totals: PredictedTotals, cluster: Sequence[str]
) -> CpueIndex:
    """The result with each year's `total` and `total_se_log`, if there is a prediction grid."""
    grid = reference.prediction_grid
    if grid is None:
        return cpue
    doubts = _doubts(reference, totals)
    cpue = replace(cpue, warnings=(*cpue.warnings, *grid.warnings, *doubts))
    if cpue.constant or (cpue.filters.stage == "zero catch").any():
        warning = (
            "There is no total, because a model that leaves out the zero catches, or adds a "
            "constant to them, does not give the mean. Use tweedie or a delta family."
        )
        return replace(cpue, warnings=(warning, *cpue.warnings))
    area = float(grid.areas.sum() * (1 - totals.weight_lost))
    unscaled = ScaledIndex.unscaled(reference.model, totals)
    mean, variance = _mean_rates(unscaled, reference, cluster)
    columns = {
        "total": area / (km2_swept(cpue.units) or 1) * mean,
        "total_se_log": np.sqrt(variance),
    }
    index = cpue.index.merge(unscaled.table[["year"]].assign(**columns), how="left")
    return replace(cpue, index=index, grid_area_km2=area, total_doubts=tuple(doubts))


def km2_swept(units: Mapping[str, str]) -> float | None:
    """The km² in the unit that catch rates are per, if that is an area."""
    unit = AREA.get(plain_name(rate_label(units).partition("/")[2]))
    return unit.factor if unit else None


def _mean_rates(
    unscaled: ScaledIndex, reference: ReferenceGrid, cluster: Sequence[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Each year's arithmetic mean catch rate, and the variance of its log.

    An index needs no factor that all years share, but a total does. One is the mean of the terms
    that are held fixed. The other is exp(σ² / 2), since a lognormal part predicts the median.
    """
    log_factor, slopes = mean_of_other_terms(reference)
    gradients = [own + shared for own, shared in zip(unscaled.gradients, slopes, strict=True)]
    variance = np.diag(replace(unscaled, gradients=gradients).covariance(cluster)[0])
    fit = reference.model.rate.fit
    if isinstance(fit.family, Lognormal):
        log_factor += fit.dispersion / 2
        variance = variance + fit.dispersion**2 / (2 * fit.residual_df)
    return np.exp(unscaled.logs + log_factor), variance


def _doubts(reference: ReferenceGrid, totals: PredictedTotals) -> list[str]:
    """What can make a total wrong, whatever its error says."""
    grid = reference.prediction_grid
    assert grid is not None
    doubts = _extrapolation_warnings(reference)
    modelled = {column for term in reference.model.terms for column in term.columns}
    if unused := sorted((modelled & grid.columns) - reference.roles.density - {"year"}):
        doubts.append(
            f"The {listing(unused)} in {grid.table.name} is not used: it is no density term, so it "
            "follows its mix over all the records."
        )
    if not reference.place_variables:
        doubts.append(
            "The model has no density term, so every cell gets the mean of the records. That is "
            "right only if they are spread evenly over the grid."
        )
    if totals.weight_lost > MUCH_LEFT_OUT:
        doubts.append(
            f"The total leaves out {percent(totals.weight_lost)} of the grid's area, where the "
            "model has no estimate."
        )
    return doubts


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
