"""The indices of abundance, with their catchabilities and variances."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.catches import FleetCatches, GearView
from fleetenv.assessment.aspm.inputs import AspmInputs
from fleetenv.assessment.aspm.parameters import ABSENT, ParameterRegister
from fleetenv.assessment.aspm.series import SampledSeries
from fleetenv.assessment.fitting.series import checked_index, leave_out, refuse_years
from fleetenv.errors import InputError
from fleetenv.text import year_spans


@dataclass(frozen=True, eq=False)
class AbundanceIndices:
    """`index` and `se_log` have a row for each year of the catch and a column for each series."""

    series: list[SampledSeries]
    index: pd.DataFrame
    se_log: pd.DataFrame
    warnings: list[str]

    def arrays(self, views: list[GearView], register: ParameterRegister) -> dict[str, np.ndarray]:
        """What the model needs to predict and to fit them."""
        sums = np.array([series.among(views) for series in self.series])
        return {
            "log_index": np.log(self.index.fillna(1)).to_numpy(),
            "index_used": self.index.notna().to_numpy(),
            "index_se": self.se_log.fillna(1).to_numpy(),
            "index_weight": np.array([series.options.weight for series in self.series]),
            "index_commercial": np.array([series.commercial for series in self.series]),
            "index_sums": sums,
            "q": np.array([register.add("q", _catchability(s)) for s in self.series]),
            "q_change": np.column_stack([self._changes(s, register) for s in self.series]),
            "lambda": np.array([self._ratios(s, views, register) for s in self.series]),
            "index_sd": np.array([_added_sd(series, register) for series in self.series]),
        }

    def _sharing(self, series: SampledSeries) -> list[SampledSeries]:
        sharing = [s for s in self.series if _catchability(s) == _catchability(series)]
        if len({s.gear for s in sharing}) > 1:
            raise InputError(
                f"The series with catchability '{_catchability(series)}' are of different fleets "
                "or surveys, so they cannot share it. Rename it for some."
            )
        return sharing

    def _changes(self, series: SampledSeries, register: ParameterRegister) -> np.ndarray:
        places = pd.Series(ABSENT, self.index.index)
        sharing = self._sharing(series)
        for year in sorted({year for s in sharing for year in s.options.q_changes}):
            seen = self.index[[s.name for s in sharing]].dropna(how="all").index
            if not seen[0] < year <= seen[-1]:
                raise InputError(
                    f"The q of '{series.name}' cannot change in {year}: its years are "
                    f"{year_spans(seen)}. Correct q_changes."
                )
            places.loc[year:] = register.add("q_change", _catchability(series), str(year))
        return places.to_numpy()

    def _ratios(
        self, series: SampledSeries, views: list[GearView], register: ParameterRegister
    ) -> list[int]:
        """λ of each component, which is 1 for the first of those that share a catchability."""
        first = min(view for s in self._sharing(series) for view in s.views)
        return [
            register.add(
                "lambda", _catchability(series), view.species, view.region, lower=0.001, upper=1000
            )
            if series.commercial and view in series.views and view != first
            else ABSENT
            for view in views
        ]


def line_up_indices(
    inputs: AspmInputs,
    placed: dict[str, SampledSeries],
    catches: FleetCatches,
    last_year: int | None,
) -> AbundanceIndices:
    """Refuse what cannot be fitted, and name every value that is left out."""
    fitted = [placed[name] for name in inputs.indices if placed[name].options.weight]
    if not fitted:
        raise InputError("The model needs an index of abundance with a weight above 0. Give one.")
    tables, warnings = {}, []
    for series in fitted:
        title, taken = f"Index '{series.name}'", catches.split @ series.among(catches.components)
        catch = pd.Series(taken, pd.Index(catches.years, name="year"))
        table, said = checked_index(inputs.indices[series.name], title, catch, slice(last_year))
        if series.commercial and len(series.views) > 1:
            idle = catch[table.index] == 0
            table, more = leave_out(table, idle, f"{title} combines no catch at all in")
            said += more
        se = table.se_log
        if not series.options.extra_variance:
            refuse_years(~(se > 0), f"{title} has no cv in", "Give it, or allow extra_variance.")
        if se.isna().any() and se.notna().any():
            years = year_spans(se.index[se.isna()])
            said.append(f"{title} has no standard error in {years}, so its largest is used there.")
        tables[series.name] = table.assign(se_log=se.fillna(se.max()).fillna(0)).reindex(
            catch.index
        )
        warnings += said
    index, se_log = (
        pd.DataFrame({name: table[column] for name, table in tables.items()})
        for column in ("index", "se_log")
    )
    return AbundanceIndices(fitted, index, se_log, warnings)


def _catchability(series: SampledSeries) -> str:
    return series.options.catchability or series.name


def _added_sd(series: SampledSeries, register: ParameterRegister) -> int:
    if not series.options.extra_variance:
        return ABSENT
    return register.add("sd", series.name, start=0.2, lower=series.options.min_sd, may_rest=True)
