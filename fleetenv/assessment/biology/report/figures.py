"""The figures of the biology section."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from fleetenv.assessment.biology.result import Biology, Growth
from fleetenv.report.style import CONTRAST, ESTIMATE, GOOD, MUTED, log_axis, panels, year_axis


def per_recruit(biology: Biology) -> Figure:
    """Three curves against F, and the isopleths."""
    curve, grid = biology.per_recruit, biology.isopleths
    assert curve is not None
    assert grid is not None
    titles = {
        "yield_mass": f"Yield per recruit ({biology.mass_unit})",
        "spawner_ratio": "Spawner biomass per recruit, over unfished",
        "mean_mass": f"Mean mass in the catch ({biology.mass_unit})",
    }
    titles = {column: title for column, title in titles.items() if curve[column].notna().any()}
    marks = {
        "yield_mass": {"F0.1": biology.f_01, "Fmax": biology.f_max},
        "spawner_ratio": {f"F{share}%": f for share, f in (biology.f_percent or {}).items()},
    }
    figure, axes = panels(len(titles) + 1, 2, 2.6)
    for panel, (column, title) in zip(axes, titles.items(), strict=False):
        panel.plot(curve.f, curve[column])
        _mark_reference_points(panel, curve, column, marks.get(column, {}))
        if np.isfinite(biology.f):
            panel.axvline(biology.f, color=CONTRAST)
            panel.axvspan(biology.f_lower, biology.f_upper, color=CONTRAST, alpha=0.12, linewidth=0)
        panel.set(title=title, xlabel="F", xlim=(0, curve.f.max()), ylim=(0, None))
    _isopleths(axes[-1], grid)
    axes[-1].plot(biology.f, biology.capture_age, "o", color=CONTRAST, markersize=7)
    return figure


def _mark_reference_points(
    panel: Axes, curve: pd.DataFrame, column: str, points: dict[str, float]
) -> None:
    offset = (4, -12) if column == "yield_mass" else (4, 4)
    for label, f in points.items():
        if f <= curve.f.max():
            point = f, np.interp(f, curve.f, curve[column])
            panel.plot(*point, "o", color=ESTIMATE)
            panel.annotate(label, point, offset, textcoords="offset points")


def _isopleths(panel: Axes, grid: pd.DataFrame) -> None:
    table = grid.pivot(index="capture_age", columns="f")
    f, ages = table.yield_mass.columns, table.index
    title = "Yield (blue)"
    lines = panel.contour(f, ages, table.yield_mass, 6, colors=ESTIMATE, linewidths=1)
    panel.clabel(lines, fontsize=7)
    if grid.spawner_ratio.notna().any():
        title += " and spawners left (green)"
        lines = panel.contour(
            f, ages, table.spawner_ratio, [0.2, 0.4, 0.6], colors=GOOD, linestyles="--"
        )
        panel.clabel(lines, fmt=lambda share: f"{share:.0%}", fontsize=7)
    panel.set(title=title, xlabel="F", ylabel="Age at first capture")


def growth(fit: Growth, size: str, unit: str | None) -> Figure:
    """The curve, its residuals by age and by fitted size, and their normal plot.

    `size` is the word for what was measured, such as "length".
    """
    in_unit = f" ({unit})" if unit else ""
    figure, (curve, by_age, by_size, normal) = panels(4, 2, 2.4)
    fish = fit.residuals
    ages = np.linspace(fish.age.min(), fish.age.max(), 100)
    dots: dict[str, Any] = {"alpha": 0.7 if len(fish) < 200 else 0.25, "markeredgewidth": 0}
    curve.plot(fish.age, fish.observed, "o", **dots)
    curve.plot(ages, fit.size(ages), color=CONTRAST)
    curve.set(title=f"{size.capitalize()}{in_unit}", xlabel="Age", ylim=(0, None))
    title = f"Residual of ln {size}" if fit.error == "lognormal" else f"Residual{in_unit}"
    for panel, x, label in (
        (by_age, fish.age, "Age"),
        (by_size, fish.fitted, f"Fitted {size}{in_unit}"),
    ):
        panel.plot(x, fish.residual, "o", **dots)
        panel.axhline(0, color=CONTRAST)
        panel.set(title=title, xlabel=label)
    expected = ndtri((np.arange(len(fish)) + 0.5) / len(fish))
    normal.plot(expected, np.sort(fish.residual), "o", **dots)
    normal.plot(expected, expected * fit.sd, color=CONTRAST)
    normal.set(title=f"{title}, in order", xlabel="Normal quantile")
    return figure


def catch_curve(biology: Biology) -> Figure:
    """Numbers at age on a log scale, with the decline that Z implies."""
    assert biology.catch_at_age is not None
    figure, [panel] = panels(1, 1, 2.6)
    ages = biology.catch_at_age
    caught, limb = ages[ages.numbers > 0], ages[ages.age >= biology.full_age]
    panel.semilogy(caught.age, caught.numbers, "o", label="Catch")
    if np.isfinite(biology.z):
        at_full_age = limb.numbers.sum() * -np.expm1(-biology.z)
        line = at_full_age * np.exp(-biology.z * np.arange(len(limb)))
        panel.plot(limb.age, line, color=CONTRAST, label=f"Z = {biology.z:.2f}")
    if "fitted" in ages:
        panel.plot(ages.age, ages.fitted, "--", color=MUTED, label="With logistic selectivity")
    panel.set(
        xlabel="Age", ylabel="Fish", ylim=(caught.numbers.min() / 2, caught.numbers.max() * 2)
    )
    panel.locator_params("x", integer=True)
    log_axis(panel.yaxis, dense=False)
    panel.legend()
    return figure


def catch_rates(rates: pd.DataFrame) -> Figure:
    """Each rule's CPUE by year, and by effort."""
    figure, (by_year, by_effort) = panels(2, 2, 2.5, sharey=True)
    for rule, rows in rates.groupby("rule", sort=False):
        by_year.plot(rows.year, rows.cpue, "o-", label=rule)
        by_effort.plot(rows.effort, rows.cpue, "o")
    by_year.set(ylabel="CPUE", ylim=(0, None))
    by_effort.set(xlabel="Effort", xlim=(0, None))
    year_axis(by_year, 6)
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def hooks(fit: pd.DataFrame, catches: pd.DataFrame) -> Figure:
    """Each hook's curve, and its catch of all species."""
    figure, (selection, caught) = panels(2, 2, 2.5)
    gape = np.linspace(catches.gape.min(), catches.gape.max(), 100)
    totals = catches.groupby(["hook", "gape"])[["numbers", "fitted"]].sum()
    for hook in fit.itertuples():
        curve = np.exp(-(((gape - hook.best_gape) / hook.sd) ** 2) / 2)
        [line] = selection.plot(gape, curve, label=f"Hook {hook.hook:g}")
        caught.plot(totals.numbers[hook.hook], "o", color=line.get_color())
        caught.plot(totals.fitted[hook.hook], color=line.get_color())
    selection.set(xlabel="Gape", ylabel="Selectivity")
    caught.set(xlabel="Gape", ylabel="Fish")
    figure.legend(loc="outside upper center", ncols=6)
    return figure
