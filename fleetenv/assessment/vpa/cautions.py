"""What a reader must know before using a virtual population analysis."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleetenv.assessment.fitting.runs import runs_test
from fleetenv.assessment.vpa.result import MEASURES, Vpa
from fleetenv.text import count, percent, year_spans

MOSTLY = 0.5
"""A year is uncertain where more than this share of its stock follows from the terminal F."""
_IMPLAUSIBLE_F = 3.0
_LARGEST_APPROXIMATION_ERROR = 0.03
_RHO_RANGE = (-0.15, 0.2)
"""The limits of Hurtado-Ferro and others (2015) for a long-lived species."""
_BARELY_SELECTED, _LARGE_SHARE_OF_STOCK = 0.1, 0.2
_RUNS_SIGNIFICANCE, _NEGLIGIBLE_RESIDUAL_SD = 0.005, 0.03


def cautions(vpa: Vpa) -> list[str]:
    """One warning for each weakness."""
    return [
        *_of_the_cohorts(vpa),
        *_of_the_approximation(vpa),
        *_of_the_last_year(vpa),
        *_of_the_tuning(vpa),
    ]


def _of_the_cohorts(vpa: Vpa) -> Iterator[str]:
    stock, cells = vpa.stock, vpa.at_age
    assumed = stock.terminal_share > MOSTLY
    if assumed.any():
        source = "the given terminal F" if vpa.tuned_to == "given" else "the terminal F"
        yield (
            f"In {year_spans(stock.year[assumed])}, over half of the estimated stock follows from "
            f"{source} and not from later catches. Those years are the least certain."
        )
    unknown = cells.numbers.isna()
    if unknown.any():
        yield (
            f"Cohorts that were never caught have no estimate ({count(int(unknown.sum()), 'cell')} "
            f"in {year_spans(cells.year[unknown].unique())}). Those years' totals leave them out."
        )
    high = cells.f > _IMPLAUSIBLE_F
    if high.any():
        yield (
            f"F exceeds {_IMPLAUSIBLE_F:g} at some age in {year_spans(cells.year[high].unique())}. "
            "That usually means thin samples of old fish: try a plus_group."
        )


def _of_the_approximation(vpa: Vpa) -> Iterator[str]:
    """The relative error in a catch is about M (M + 2F)/24 (Andrew 1986, eq. A9.3.5)."""
    caught = vpa.at_age[vpa.at_age.catch > 0]
    error = (caught.m * (caught.m + 2 * caught.f) / 24).max()
    if vpa.method != "exact" and error > _LARGEST_APPROXIMATION_ERROR:
        yield (
            f"At these values of F and M the approximation misstates a catch by up to about "
            f'{error:.0%}. Use method = "exact".'
        )


def _of_the_last_year(vpa: Vpa) -> Iterator[str]:
    rho = (vpa.mohn_rho or {}).get(vpa.measure, 0)
    if not _RHO_RANGE[0] <= rho <= _RHO_RANGE[1]:
        yield (
            f"Later data have, on average, revised the last year's {MEASURES[vpa.measure]} "
            f"{'down' if rho > 0 else 'up'} (Mohn's ρ = {rho:+.2f}). The latest estimate may well "
            f"be too {'high' if rho > 0 else 'low'} too."
        )
    last = vpa.at_age[vpa.at_age.year == vpa.last_year].merge(vpa.selectivity)
    size = last.numbers * last.mass_kg.fillna(1)
    barely_selected = last.selectivity < _BARELY_SELECTED
    if vpa.survivors is not None:  # an index at that age does not depend on the catch
        indexed = vpa.survivors.age[vpa.survivors.shrinkage_share <= MOSTLY]
        barely_selected &= ~last.age.isin(indexed)
    share = size[barely_selected].sum() / size.sum()
    if share > _LARGE_SHARE_OF_STOCK:
        yield (
            f"{percent(share)} of the stock in {vpa.last_year} is at ages that the fishery barely "
            f"catches ({year_spans(last.age[barely_selected])}). Their numbers come from dividing "
            "a small catch by a small F, and can be wrong many times over."
        )


def _of_the_tuning(vpa: Vpa) -> Iterator[str]:
    if vpa.tuning is None:
        return
    if vpa.tuned_to == "indices_at_age":
        yield from _of_tuning_at_age(vpa.tuning, vpa.survivors)
        return
    for name, rows in vpa.tuning.groupby("series"):
        if (p := _p_of_runs(rows)) < _RUNS_SIGNIFICANCE:
            yield _runs_warning(name, f"(runs test, p = {p:.1g})")
    if vpa.tuned_to == "indices" and np.isnan([vpa.terminal_f_lower, vpa.terminal_f_upper]).any():
        side = "lower" if np.isnan(vpa.terminal_f_lower) else "upper"
        yield f"The indices set no {side} limit on the last year's F, and so do not fix it."


def _of_tuning_at_age(tuning: pd.DataFrame, survivors: pd.DataFrame | None) -> Iterator[str]:
    for name, series in tuning.groupby("series"):
        p = pd.Series({age: _p_of_runs(rows) for age, rows in series.groupby("age", dropna=False)})
        if len(failing := p.index[p < _RUNS_SIGNIFICANCE]):
            ages = f" at age {year_spans(failing.astype(int))}" if failing.notna().all() else ""
            yield _runs_warning(name, f"(runs test{ages})")
    if survivors is not None and (shrunk := survivors.shrinkage_share > MOSTLY).any():
        yield (
            f"The indices say little about age {year_spans(survivors.age[shrunk])} in the last "
            "year. Its F there follows mainly from the pattern of the years before."
        )


def _p_of_runs(rows: pd.DataFrame) -> float:
    residuals = np.log(rows.observed / rows.fitted).to_numpy()
    if residuals.std() <= _NEGLIGIBLE_RESIDUAL_SD:
        return 1
    return runs_test(residuals - residuals.mean()).p_too_few


def _runs_warning(name: object, test: str) -> str:
    return (
        f"The tuning series '{name}' stays above or below the analysis for years on end {test}. "
        "Its catchability has changed or it conflicts with the ages, so the last years are less "
        "certain than they look."
    )
