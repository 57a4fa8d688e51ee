"""Hook selectivity by the gape of the fish, shared among species."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_softmax

from fleetenv.assessment.biology.estimators.ageing import size_class
from fleetenv.assessment.biology.estimators.small_problem import SmallProblem
from fleetenv.assessment.fitting.fit import fit_model
from fleetenv.assessment.fitting.parameters import Parameter
from fleetenv.assessment.fitting.problem import Arrays, Outcome, Quantities
from fleetenv.assessment.fitting.uncertainty import delta_interval
from fleetenv.errors import InputError, check_choice
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.input_table import (
    COUNT_NAMES,
    TableLike,
    check_positive,
    read_input_table,
)
from fleetenv.results import Result

HOOK_CATCHES = {
    "species": Column("text"),
    "hook": Column(spellings=("hook_size",)),
    "gape": Column(spellings=("gape_mm", "gape_cm")),
    "numbers": Column(spellings=COUNT_NAMES),
    "effort": Column(spellings=("time", "hours")),
}
MOST_CLASSES = 500


@dataclass(frozen=True, kw_only=True, eq=False)
class HookSelectivity(Result):
    """Each hook's best gape and spread, each species' decline with gape, and the fitted catches."""

    hooks: pd.DataFrame
    species: pd.DataFrame
    fitted: pd.DataFrame
    parameters: int
    dispersion: float


def fit_hook_selectivity(
    catches: TableLike, groups: Mapping[str, str] | None = None, width: float | None = None
) -> HookSelectivity:
    """The Poisson fit of C = A_s E_h exp(−M′_s g) exp(−(g − g_h)²/(2σ_h²)), to fish of gape g.

    g_h and σ_h are straight lines in the hook's size h (Butterworth and others 1989, ch. VIII).
    `catches` has hook, gape and, if known, species, numbers and each hook's total effort. Species
    in one of the `groups` share M′. Gapes are taken as class centres, unless `width` classes them.
    """
    rows, effort, warnings = _read(catches, width)
    gapes = _classes(rows.gape.to_numpy(), width)
    names = sorted(rows.species.unique())
    for name in groups or {}:
        check_choice("species", name, names)
    labels = [(groups or {}).get(name, name) for name in names]
    group, _ = pd.factorize(np.array(labels))
    cells = pd.MultiIndex.from_product(
        [names, effort.index, gapes], names=["species", "hook", "gape"]
    )
    rows["gape"] = gapes[np.abs(rows.gape.to_numpy()[:, None] - gapes).argmin(axis=1)]
    totals = rows.groupby(cells.names).numbers.sum().reindex(cells, fill_value=0)
    caught = totals.to_numpy(float).reshape(len(names), len(effort), len(gapes))
    seen = caught.any(axis=1, keepdims=True)
    in_range = (seen.cumsum(axis=2) > 0) & (seen[..., ::-1].cumsum(axis=2)[..., ::-1] > 0)
    hooks = effort.index.to_numpy()
    data = {
        "caught": caught,
        "in_range": in_range,
        "gape": gapes,
        "between": np.array([hooks[-1] - hooks, hooks - hooks[0]]) / np.ptp(hooks),
        "effort": effort.to_numpy(float),
        "group": group,
    }
    means, reach = caught.sum(axis=0) @ gapes / caught.sum(axis=(0, 2)), np.ptp(gapes)
    parameters = [
        Parameter("best", means[[0, -1]], gapes[0] - reach, gapes[-1] + reach, log=False),
        Parameter("spread", np.full(2, reach / 6), reach / 200, reach * 5),
        Parameter("decline", np.full(group.max() + 1, 1 / reach), -50 / reach, 50 / reach, False),
    ]
    fit = fit_model(SmallProblem(_model, parameters, data), jitters=3)
    if fit.fault:
        raise InputError(
            f"Hook selectivity has no estimate: {fit.fault}. It needs hooks that differ clearly "
            "in the fish that they take."
        )
    table = pd.DataFrame({"numbers": totals, "fitted": fit.values["fitted"].ravel()})
    common, size = table[table.fitted >= 1], len(fit.vector) + len(names)
    chi2 = ((common.numbers - common.fitted) ** 2 / common.fitted).sum()
    dispersion = chi2 / (len(common) - size) if len(common) > size else np.nan

    def with_errors(name: str) -> dict[str, np.ndarray]:
        def quantity(sample: Quantities) -> np.ndarray:
            return sample[name]

        se = delta_interval(fit, quantity, log=False).se * np.sqrt(np.fmax(dispersion, 1))
        return {name: fit.values[name], f"{name}_se": se}

    return HookSelectivity(
        hooks=pd.DataFrame({"hook": hooks} | with_errors("best_gape") | with_errors("sd")),
        species=pd.DataFrame({"species": names, "group": labels} | with_errors("m_gape")),
        fitted=table[table.fitted > 0].reset_index(),
        parameters=size,
        dispersion=float(dispersion),
        warnings=warnings,
    )


def _model(values: Arrays, data: Arrays) -> Outcome:
    """Each species' abundance has a closed form, which leaves a multinomial within species."""
    best, sd = values["best"] @ data["between"], values["spread"] @ data["between"]
    decline, gape, caught = values["decline"][..., data["group"]], data["gape"], data["caught"]
    by_hook = np.log(data["effort"])[:, None] - ((gape - best[..., None]) / sd[..., None]) ** 2 / 2
    log_rate = by_hook[..., None, :, :] - decline[..., None, None] * gape
    log_share = log_softmax(np.where(data["in_range"], log_rate, -1e30), axis=(-2, -1))
    fitted = np.exp(log_share) * caught.sum(axis=(1, 2), keepdims=True)
    derived = {"best_gape": best, "sd": sd, "m_gape": decline, "fitted": fitted}
    return Outcome({"catches": -(caught * log_share).sum(axis=(-3, -2, -1))}, derived)


def _read(
    catches: TableLike, width: float | None
) -> tuple[pd.DataFrame, pd.Series, tuple[str, ...]]:
    sample = read_input_table(catches, "hook catches", HOOK_CATCHES, ["hook", "gape"])
    rows = sample.check(HOOK_CATCHES, not_negative=["numbers"], positive=["gape", "effort"])
    defaults = {"species": "all", "numbers": 1.0, "effort": 1.0}
    rows = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})
    sample.refuse(
        rows.effort != rows.groupby("hook").effort.transform("first"),
        "effort differs from that of an earlier row for the same hook",
        "Give the hook's total effort on each of its rows.",
    )
    rows = rows[rows.numbers > 0]
    if rows.hook.nunique() < 3:
        raise InputError(f"{sample.name} needs catches on at least three sizes of hook.")
    if width is not None:
        check_positive(width=width)
        rows["gape"] = size_class(rows.gape.to_numpy(), width) + width / 2
    unknown = f"{sample.name} has no effort, so every hook was taken to have fished equally long."
    return rows, rows.groupby("hook").effort.first(), (unknown,) * ("effort" not in sample.rows)


def _classes(gapes: np.ndarray, width: float | None) -> np.ndarray:
    """Every class between the least and greatest gape, since an empty one is a zero catch."""
    distinct = np.unique(gapes.round(9))
    if len(distinct) < 4:
        raise InputError("Hook selectivity needs at least four classes of gape.")
    step = width or np.diff(distinct).min()
    steps = (distinct - distinct[0]) / step
    if steps[-1] > MOST_CLASSES or not np.allclose(steps, steps.round(), atol=1e-4):
        raise InputError("The gapes are not in even classes. Give the width of a class.")
    return distinct[0] + step * np.arange(round(steps[-1]) + 1)
