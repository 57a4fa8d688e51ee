"""Predictors at their lags: the candidates from which a model selects."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.analyses.recruitment.inputs import checked_table, refuse_repeats
from fleetenv.analyses.recruitment.options import RecruitmentOptions
from fleetenv.errors import InputError, suggest
from fleetenv.text import plain_name

_NO_HEADING = re.compile(r"(column|unnamed)_[0-9]+")
FAR_OUT = 10  # interquartile ranges from the median


@dataclass(frozen=True)
class Candidates:
    """`table` has each one's name, predictor and lag; `yearly` has the predictors by own year."""

    table: pd.DataFrame
    yearly: dict[str, pd.Series]

    @property
    def names(self) -> np.ndarray:
        """A predictor's name and lag, such as `UW1_2`."""
        return self.table.candidate.to_numpy()

    @property
    def last_year(self) -> int:
        """The last year of recruitment that any of them reaches."""
        return int(
            max(self.yearly[c.predictor].index.max() + c.lag for c in self.table.itertuples())
        )

    def paired_with(self, years: np.ndarray) -> np.ndarray:
        """By year of recruitment y and candidate, the predictor's value in year y − lag."""
        return np.column_stack(
            [
                self.yearly[c.predictor].reindex(years - c.lag).to_numpy()
                for c in self.table.itertuples()
            ]
        )


def gather_candidates(
    predictors: pd.DataFrame | None, indices: pd.DataFrame | None, options: RecruitmentOptions
) -> tuple[Candidates, list[str]]:
    """The SST indices and the user's predictors at their lags, and warnings about them."""
    own, warnings = ({}, []) if predictors is None else _own_predictors(predictors)
    from_sst = {
        str(name): index.set_index("year").anomaly.dropna()
        for name, index in (() if indices is None else indices.groupby("name", sort=False))
    }
    known = {plain_name(name): name for name in options.all_indices}
    for name in own:
        if plain_name(name) in known:
            raise InputError(f"'{name}' names both a predictor and an SST index. Rename one.")
    known |= {plain_name(name): name for name in own}
    for name in options.lags_for:
        if plain_name(name) not in known:
            hint = suggest(name, known.values())
            raise InputError(f"lags_for names '{name}', which is not a predictor. {hint}")
    lags = {plain_name(name): lags for name, lags in options.lags_for.items()}
    rows = [
        (f"{name}_{lag}", name, lag)
        for name in from_sst | own
        for lag in lags.get(plain_name(name), options.usual_lags)
    ]
    table = pd.DataFrame(rows, columns=["candidate", "predictor", "lag"])
    return Candidates(table, from_sst | own), warnings


def _own_predictors(table: pd.DataFrame) -> tuple[dict[str, pd.Series], list[str]]:
    table = checked_table(table, "table of predictors", []).rename(columns=str)
    yearly, warnings = {}, []
    for name in table.columns.drop("year"):
        if _NO_HEADING.fullmatch(plain_name(name)):
            warnings.append("A column of predictors is left out, because it has no heading.")
        elif pd.to_numeric(table[name], errors="coerce").isna().all():
            warnings.append(f"The predictor {name} is left out, because it holds no numbers.")
        else:
            rows = checked_table(table.rename_axis("place"), "", [name]).dropna(subset=name)
            refuse_repeats(rows, [], f"Give {name} once for each year.")
            yearly[name] = rows.set_index("year")[name].sort_index()
            warnings += _wild_values(yearly[name])
    return yearly, warnings


def _wild_values(values: pd.Series) -> list[str]:
    low, middle, high = values.quantile([0.25, 0.5, 0.75])
    wild = values[((values - middle).abs() > FAR_OUT * (high - low)) & (high > low)]
    return [
        f"{values.name} is {value:g} in {year}, far from its other values. If that stands for "
        "missing, leave the cell empty."
        for year, value in wild.head(1).items()
    ]
