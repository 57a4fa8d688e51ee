"""Models of one stock in the last year that they share, and whether they agree."""

from collections.abc import Mapping
from itertools import combinations

import pandas as pd

from fleetenv.assessment.comparison.histories import (
    ESTIMATE,
    StockHistory,
    by_stock,
    catch_scale,
    history_of,
)
from fleetenv.assessment.comparison.result import MASSES, QUANTITIES, STATUS, ModelComparison
from fleetenv.assessment.model_output import ModelOutput
from fleetenv.errors import InputError
from fleetenv.results import Result
from fleetenv.text import listing

LARGEST_RATIO, LARGEST_RATIO_ACROSS_ONE = 1.2, 1.1
"""Two estimates further apart disagree. Less is allowed where they lie either side of MSY's."""
_BY_YEAR = ["stock", "model", "quantity", "year", *ESTIMATE]
_PAIRS = ["stock", "quantity", "model", "other", "ratio", "intervals_overlap", "disagree"]


def compare_models(models: Mapping[str, Result]) -> ModelComparison:
    """Put assessments of one stock side by side, and say whether they disagree.

    They are compared in the last year that all of them cover, on each quantity that two of them
    estimate. They disagree if one estimate is over 1.2 times another; or over 1.1 times, where
    B/Bmsy or F/Fmsy is under 1 in one model and over it in the other.

    Parameters
    ----------
    models
        Two or more results by name: of `fit_production`, `fit_aspm`, `run_vpa`, `fit_two_period`
        or `fit_monthly_model`. One that is withheld is left out, with a warning.

    Returns
    -------
    ModelComparison
        Whether they `agree`; and the tables `status`, for one year, `pairs` and `history`.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import fleetenv
    >>> import pandas as pd
    >>> ages = pd.read_csv("fleetenv-demo/data/simulated_kob_catch_at_age.csv")
    >>> at_age = pd.read_csv("fleetenv-demo/data/simulated_kob_at_age.csv")
    >>> low, high = (
    ...     fleetenv.run_vpa(ages, at_age=at_age, natural_mortality=0.25, terminal_f=f)
    ...     for f in (0.2, 0.5)
    ... )
    >>> comparison = fleetenv.compare_models({"low F": low, "high F": high})
    >>> comparison.year, comparison.agree
    (2001, False)
    """
    if not isinstance(models, Mapping) or len(models) < 2:
        raise InputError("models must be a dictionary of two or more results, by name.")
    outputs = {str(name): ModelOutput.of(fit, f"'{name}'") for name, fit in models.items()}
    histories, warnings = _usable(outputs)
    if len(by_stock(histories)) > 1:
        warnings.append(
            "The models do not have the same catches, so they may not be of one stock. Biomass "
            "and MSY are compared only where the catches agree."
        )
    return _compare([histories], outputs, warnings)


def compare_each_stock(models: Mapping[str, ModelOutput]) -> ModelComparison:
    """A project's models, which may be of several stocks. Their catches tell which."""
    histories, warnings = _usable(models)
    return _compare(by_stock(histories), models, warnings)


def _usable(models: Mapping[str, ModelOutput]) -> tuple[dict[str, StockHistory], list[str]]:
    histories = {name: history_of(model) for name, model in models.items() if not model.withheld}
    warnings = []
    for name in models:
        if name not in histories:
            warnings.append(f"The fit of '{name}' is withheld, and is not compared.")
        elif histories[name].catch.isna().all():
            warnings.append(
                f"'{name}' has no catch in mass, so nothing shows which stock it is of. Give it "
                "the mass at age."
            )
    return histories, warnings


def _compare(
    stocks: list[dict[str, StockHistory]], models: Mapping[str, ModelOutput], warnings: list[str]
) -> ModelComparison:
    compared = [stock for stock in stocks if len(stock) > 1]
    histories, last_years = [], []
    for number, stock in enumerate(compared, start=1):
        shared = sorted(set.intersection(*(history.years for history in stock.values())))
        if not shared:
            raise InputError(f"{listing(stock)} have no year in common, and cannot be compared.")
        history = _history_table(stock, shared).assign(stock=number)[_BY_YEAR]
        histories.append(history)
        last_years.append(history[history.year == shared[-1]])
    empty = [pd.DataFrame(columns=_BY_YEAR)]
    status = pd.concat(last_years or empty, ignore_index=True)
    pairs = _pairs(status)
    disputed = pairs[pairs.disagree]
    return ModelComparison(
        agree=disputed.empty if compared else None,
        year=int(status.year.iloc[0]) if compared else None,
        disputed=[name for name in models if name in {*disputed.model, *disputed.other}],
        alone=[name for stock in stocks if len(stock) == 1 for name in stock],
        units=[next(iter(stock.values())).unit for stock in compared],
        status=status,
        pairs=pairs,
        history=pd.concat(histories or empty, ignore_index=True),
        warnings=tuple(warnings),
    )


def _history_table(stock: dict[str, StockHistory], shared: list[int]) -> pd.DataFrame:
    """Each quantity that two of the models have. Masses are in the first model's unit."""
    first, tables = next(iter(stock.values())), {}
    for name, history in stock.items():
        relative = history.size / history.size[shared].mean()
        quantities = history.quantities | {"relative_biomass": relative.to_frame("estimate")}
        scale = catch_scale(first, history)
        for quantity, table in quantities.items():
            if quantity not in MASSES:
                tables[quantity, name] = table
            elif scale is not None:
                tables[quantity, name] = table * scale
    in_order: dict[tuple[str, str], pd.DataFrame] = {}
    for quantity in QUANTITIES:
        have_it = [name for name in stock if (quantity, name) in tables]
        if len(have_it) > 1:
            in_order |= {(quantity, name): tables[quantity, name] for name in have_it}
    history = pd.concat(in_order, names=["quantity", "model", "year"]).reindex(columns=ESTIMATE)
    return history.dropna(subset="estimate").reset_index()


def _pairs(status: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for (stock, quantity), estimates in status.groupby(["stock", "quantity"], sort=False):
        for one, other in combinations(estimates.itertuples(), 2):
            low, high = sorted([one.estimate, other.estimate])
            across_one = quantity in STATUS and low < 1 <= high
            allowed = LARGEST_RATIO_ACROSS_ONE if across_one else LARGEST_RATIO
            overlap = None
            if pd.notna([one.lower, other.lower]).all():
                overlap = one.lower <= other.upper and other.lower <= one.upper
            ratio = one.estimate / other.estimate if other.estimate else float("nan")
            disagree = high > allowed * low
            rows.append((stock, quantity, one.model, other.model, ratio, overlap, disagree))
    table = pd.DataFrame(rows, columns=_PAIRS)
    return table.astype({"intervals_overlap": "boolean", "disagree": bool})
