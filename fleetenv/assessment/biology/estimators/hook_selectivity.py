"""Hook selectivity by the gape of the fish, shared among species."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_softmax

from fleetenv.assessment.biology.estimators.ageing import size_class
from fleetenv.assessment.biology.estimators.small_problem import SmallProblem
from fleetenv.assessment.biology.result import HookSelectivity
from fleetenv.assessment.fitting.fit import Fit, fit_model
from fleetenv.assessment.fitting.parameters import Parameter
from fleetenv.assessment.fitting.problem import Arrays, Outcome
from fleetenv.assessment.fitting.uncertainty import delta_interval
from fleetenv.errors import InputError, check_choice
from fleetenv.ingest.records.schema import Column
from fleetenv.ingest.series.given import TableLike
from fleetenv.ingest.series.headers import COUNT_NAMES
from fleetenv.ingest.series.input_table import read_input_table
from fleetenv.ingest.series.vectors import check_positive

_COLUMNS = {
    "species": Column("text"),
    "hook": Column(spellings=("hook_size",)),
    "gape": Column(spellings=("gape_mm", "gape_cm")),
    "numbers": Column(spellings=COUNT_NAMES),
    "effort": Column(spellings=("time", "hours")),
}
_MOST_CLASSES = 500


def fit_hook_selectivity(
    catches: TableLike, groups: Mapping[str, str] | None = None, width: float | None = None
) -> HookSelectivity:
    """The gape of fish that each size of hook takes best (Butterworth and others 1989, ch. VIII).

    For species s, hook h and gape g, this is a Poisson fit of::

        C = A_s E_h exp(−M′_s g) exp(−(g − g_h)²/(2σ_h²))

    g_h and σ_h are straight lines in the hook's size. All hooks are taken to be equally good at
    their best gape.

    Parameters
    ----------
    catches
        `hook`, its size as a number, and `gape`, in any one unit. If known, `species`, `numbers`
        of fish, and `effort`: the hook's total, on each of its rows. Three sizes are needed.
    groups
        A group's name for any species. The species of one group share M′.
    width
        The width of a class of gape. By default the gapes are taken as the centres of classes.

    Returns
    -------
    HookSelectivity
        `hooks` has each hook's `best_gape` and `sd`, `species` has each species' M′, and `fitted`
        has the catches with their fit.

    Examples
    --------
    After `fleetenv demo`, whose data are simulated:

    >>> import pandas as pd
    >>> from fleetenv.assessment import biology
    >>> catches = pd.read_csv("fleetenv-demo/data/simulated_kob_hooks.csv")
    >>> fit = biology.fit_hook_selectivity(catches)
    >>> fit.hooks.set_index("hook").best_gape.round(1).to_dict()
    {2.0: 23.5, 4.0: 31.7, 6.0: 39.9, 8.0: 48.1}
    """
    data = _read(catches, width)
    groups = groups or {}
    for name in groups:
        check_choice("species", name, data.species)
    labels = [groups.get(name, name) for name in data.species]
    fit = _fit(data, labels)

    table = pd.DataFrame({"numbers": data.numbers, "fitted": fit.values["fitted"].ravel()})
    parameters = len(fit.vector) + len(data.species)  # each species has an abundance A too
    dispersion = _dispersion(table, parameters)

    def standard_error(name: str) -> np.ndarray:
        se = delta_interval(fit, lambda sample: sample[name], log=False).se
        return se * np.sqrt(np.fmax(dispersion, 1))

    hooks = {
        "hook": data.hooks,
        "best_gape": fit.values["best_gape"],
        "best_gape_se": standard_error("best_gape"),
        "sd": fit.values["sd"],
        "sd_se": standard_error("sd"),
    }
    species = {
        "species": data.species,
        "group": labels,
        "m_gape": fit.values["m_gape"],
        "m_gape_se": standard_error("m_gape"),
    }
    return HookSelectivity(
        hooks=pd.DataFrame(hooks),
        species=pd.DataFrame(species),
        fitted=table[table.fitted > 0].reset_index(),
        parameters=parameters,
        dispersion=dispersion,
        warnings=data.warnings,
    )


@dataclass(frozen=True, eq=False)
class _HookCatches:
    """`numbers` has every species, hook and class of gape, in that order. `effort` is by hook."""

    species: list[str]
    hooks: np.ndarray
    gapes: np.ndarray
    numbers: pd.Series
    effort: np.ndarray
    warnings: tuple[str, ...]


def _read(catches: TableLike, width: float | None) -> _HookCatches:
    given = read_input_table(catches, "hook catches", _COLUMNS, ["hook", "gape"])
    given = given.without_serial_numbers("numbers")
    rows = given.check(filled=_COLUMNS, not_negative=["numbers"], positive=["gape", "effort"])
    warnings = list(given.warnings)
    if "effort" not in rows:
        warnings.append(
            f"{given.name} has no effort, so every hook was taken to have fished equally long."
        )
    defaults = {"species": "all", "numbers": 1.0, "effort": 1.0}
    rows = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})
    given.refuse(
        rows.effort != rows.groupby("hook").effort.transform("first"),
        "effort differs from that of an earlier row for the same hook",
        "Give the hook's total effort on each of its rows.",
    )
    rows = rows[rows.numbers > 0]
    if rows.hook.nunique() < 3:
        raise InputError(f"{given.name} needs catches on at least three sizes of hook.")

    gape = rows.gape.to_numpy()
    if width is not None:
        check_positive(width=width)
        gape = size_class(gape, width) + width / 2
    gapes = _gape_classes(gape, width)
    nearest_class = np.abs(gape[:, None] - gapes).argmin(axis=1)
    rows = rows.assign(gape=gapes[nearest_class])

    species, effort = sorted(rows.species.unique()), rows.groupby("hook").effort.first()
    keys = ["species", "hook", "gape"]
    cells = pd.MultiIndex.from_product([species, effort.index, gapes], names=keys)
    return _HookCatches(
        species=species,
        hooks=effort.index.to_numpy(),
        gapes=gapes,
        numbers=rows.groupby(keys).numbers.sum().reindex(cells, fill_value=0),
        effort=effort.to_numpy(float),
        warnings=tuple(warnings),
    )


def _gape_classes(gapes: np.ndarray, width: float | None) -> np.ndarray:
    """Every class between the least and greatest gape, since an empty one is a zero catch."""
    distinct = np.unique(gapes.round(9))
    if len(distinct) < 4:
        raise InputError("Hook selectivity needs at least four classes of gape.")
    step = width or np.diff(distinct).min()
    steps = (distinct - distinct[0]) / step
    if steps[-1] > _MOST_CLASSES or not np.allclose(steps, steps.round(), atol=1e-4):
        raise InputError("The gapes are not in even classes. Give the width of a class.")
    return distinct[0] + step * np.arange(round(steps[-1]) + 1)


def _fit(data: _HookCatches, group_labels: list[str]) -> Fit:
    """`best` and `spread` are g_h and σ_h of the smallest and largest hook; `decline` is M′."""
    hooks, gapes = data.hooks, data.gapes
    group, group_names = pd.factorize(np.array(group_labels))
    caught = data.numbers.to_numpy(float).reshape(len(data.species), len(hooks), len(gapes))
    arrays = {
        "caught": caught,
        "in_range": _within_species_range(caught),
        "gape": gapes,
        # The weights that put each hook on the line from the smallest to the largest.
        "between": np.array([hooks[-1] - hooks, hooks - hooks[0]]) / np.ptp(hooks),
        "effort": data.effort,
        "group": group,
    }
    mean_gape = caught.sum(axis=0) @ gapes / caught.sum(axis=(0, 2))
    span = np.ptp(gapes)
    parameters = [
        Parameter("best", mean_gape[[0, -1]], gapes[0] - span, gapes[-1] + span, log=False),
        Parameter("spread", np.full(2, span / 6), span / 200, span * 5),
        Parameter("decline", np.full(len(group_names), 1 / span), -50 / span, 50 / span, log=False),
    ]
    fit = fit_model(SmallProblem(_likelihood, parameters, arrays), jitters=3)
    if fit.fault:
        raise InputError(
            f"Hook selectivity has no estimate: {fit.fault}. It needs hooks that differ clearly "
            "in the fish that they take."
        )
    return fit


def _within_species_range(caught: np.ndarray) -> np.ndarray:
    """True from each species' least gape caught to its greatest, on any hook."""
    seen = caught.any(axis=1, keepdims=True)
    from_least = seen.cumsum(axis=2) > 0
    to_greatest = np.flip(np.flip(seen, axis=2).cumsum(axis=2), axis=2) > 0
    return from_least & to_greatest


def _likelihood(values: Arrays, data: Arrays) -> Outcome:
    """Each species' abundance has a closed form, which leaves a multinomial within species.

    The last three axes are (species, hook, gape).
    """
    gape, caught = data["gape"], data["caught"]
    best = values["best"] @ data["between"]
    sd = values["spread"] @ data["between"]
    decline = values["decline"][..., data["group"]]

    log_selected = -(((gape - best[..., None]) / sd[..., None]) ** 2) / 2
    log_by_hook = np.log(data["effort"])[:, None] + log_selected
    log_rate = log_by_hook[..., None, :, :] - decline[..., None, None] * gape
    log_share = log_softmax(np.where(data["in_range"], log_rate, -1e30), axis=(-2, -1))

    fitted = np.exp(log_share) * caught.sum(axis=(1, 2), keepdims=True)
    derived = {"best_gape": best, "sd": sd, "m_gape": decline, "fitted": fitted}
    return Outcome({"catches": -(caught * log_share).sum(axis=(-3, -2, -1))}, derived)


def _dispersion(table: pd.DataFrame, parameters: int) -> float:
    """χ²/df over the cells that expect at least one fish."""
    common = table[table.fitted >= 1]
    df = len(common) - parameters
    if df <= 0:
        return np.nan
    return float(((common.numbers - common.fitted) ** 2 / common.fitted).sum() / df)
