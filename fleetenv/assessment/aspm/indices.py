"""The indices of abundance, with their catchabilities and variances."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.arrays import ABSENT, IndexArrays
from fleetenv.assessment.aspm.catches import FleetCatches, GearView
from fleetenv.assessment.aspm.inputs import AspmInputs
from fleetenv.assessment.aspm.parameters import ParameterRegister
from fleetenv.assessment.aspm.series import SampledSeries
from fleetenv.assessment.fitting.series import (
    checked_index,
    filled_errors,
    leave_out,
    refuse_years,
    repeated_indices,
)
from fleetenv.errors import InputError
from fleetenv.text import year_spans


@dataclass(frozen=True, eq=False)
class AbundanceIndices:
    """`index` and `se_log` have a row for each year of the catch and a column for each series."""

    series: list[SampledSeries]
    index: pd.DataFrame
    se_log: pd.DataFrame
    warnings: list[str]

    def arrays(self, views: list[GearView], register: ParameterRegister) -> IndexArrays:
        """What the model needs to predict and to fit them."""
        return IndexArrays(
            log_observed=np.log(self.index.fillna(1)).to_numpy(),
            used=self.index.notna().to_numpy(),
            se_log=self.se_log.fillna(1).to_numpy(),
            weight=np.array([series.options.weight for series in self.series]),
            is_cpue=np.array([series.commercial for series in self.series]),
            views=np.array([series.among(views) for series in self.series]),
            q_place=np.array([register.add("q", _catchability(s)) for s in self.series]),
            q_change_place=np.column_stack([self._q_changes(s, register) for s in self.series]),
            lambda_place=np.array([self._lambdas(s, views, register) for s in self.series]),
            sd_place=np.array([_added_sd(series, register) for series in self.series]),
        )

    def _sharing_q(self, series: SampledSeries) -> list[SampledSeries]:
        sharing = [s for s in self.series if _catchability(s) == _catchability(series)]
        if len({s.gear for s in sharing}) > 1:
            raise InputError(
                f"The series with catchability '{_catchability(series)}' are of different fleets "
                "or surveys, so they cannot share it. Rename it for some."
            )
        return sharing

    def _q_changes(self, series: SampledSeries, register: ParameterRegister) -> np.ndarray:
        """For each year, the place of the latest change in q."""
        places = pd.Series(ABSENT, self.index.index)
        sharing = self._sharing_q(series)
        observed = self.index[[s.name for s in sharing]].dropna(how="all").index
        for year in sorted({year for s in sharing for year in s.options.q_changes}):
            if not observed[0] < year <= observed[-1]:
                raise InputError(
                    f"The q of '{series.name}' cannot change in {year}: its years are "
                    f"{year_spans(observed)}. Correct q_changes."
                )
            places.loc[year:] = register.add("q_change", _catchability(series), str(year))
        return places.to_numpy()

    def _lambdas(
        self, series: SampledSeries, views: list[GearView], register: ParameterRegister
    ) -> list[int]:
        """For each view, the place of λ. It is 1 for the first component of those that share q."""
        first = min(view for s in self._sharing_q(series) for view in s.views)
        places = [ABSENT] * len(views)
        for i, view in enumerate(views):
            if series.commercial and view in series.views and view != first:
                name = _catchability(series), view.species, view.region
                places[i] = register.add("lambda", *name, lower=0.001, upper=1000)
        return places


def line_up_indices(
    inputs: AspmInputs,
    all_series: dict[str, SampledSeries],
    catches: FleetCatches,
    last_year: int | None,
) -> AbundanceIndices:
    """Refuse what cannot be fitted, and name every value that is left out."""
    fitted = [all_series[name] for name in inputs.indices if all_series[name].options.weight > 0]
    if not fitted:
        raise InputError("The model needs an index of abundance with a weight above 0. Give one.")
    index, se_log, warnings = {}, {}, []
    for series in fitted:
        table, own_warnings = _by_year(inputs.indices[series.name], series, catches, last_year)
        index[series.name], se_log[series.name] = table["index"], table.se_log
        warnings += own_warnings
    observed = pd.DataFrame(index)
    warnings += repeated_indices(observed)
    return AbundanceIndices(fitted, observed, pd.DataFrame(se_log), warnings)


def _by_year(
    rows: pd.DataFrame, series: SampledSeries, catches: FleetCatches, last_year: int | None
) -> tuple[pd.DataFrame, list[str]]:
    """One index and its `se_log` in every year of the catch, and warnings."""
    title, years = f"Index '{series.name}'", pd.Index(catches.years, name="year")
    catch = pd.Series(catches.split @ series.among(catches.components), years)
    table, warnings = checked_index(rows, title, catch, slice(last_year))
    if series.commercial and len(series.views) > 1:
        no_catch = catch[table.index] == 0
        table, left_out = leave_out(table, no_catch, f"{title} combines no catch at all in")
        warnings += left_out
    if not series.options.extra_variance:
        fault = f"{title} has no cv in"
        refuse_years(~(table.se_log > 0), fault, "Give it, or allow extra_variance.")
    se_log, filled = filled_errors(table.se_log, title)
    return table.assign(se_log=se_log).reindex(years), warnings + filled


def _catchability(series: SampledSeries) -> str:
    return series.options.catchability or series.name


def _added_sd(series: SampledSeries, register: ParameterRegister) -> int:
    if not series.options.extra_variance:
        return ABSENT
    return register.add("sd", series.name, start=0.2, lower=series.options.min_sd, may_rest=True)
