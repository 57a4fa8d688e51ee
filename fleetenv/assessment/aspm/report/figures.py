"""The figures that only an age-structured model has."""

from collections import defaultdict

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from fleetenv.assessment.fitting.report import draw_band, from_zero
from fleetenv.report import style

_REFERENCE: dict = {"color": style.CONTRAST, "linestyle": "--", "linewidth": 1}


def status(table: pd.DataFrame, points: pd.Series, truth: pd.DataFrame | None, unit: str) -> Figure:
    """One species' history, against its reference `points`."""
    figure, axes = style.panels(6, 2, 2.2, sharex=True)
    ssb, depletion, catch, harvest, recruits, residual = axes
    for panel, column, title, reference in (
        (ssb, "ssb", f"Spawning biomass ({unit}), with Bmsy dashed", points.b_msy),
        (depletion, "depletion", "Depletion, B/K, with Bmsy/K dashed", points.b_msy / points.K),
        (harvest, "harvest", "F of the most fished age, with Fmsy dashed", points.f_msy),
        (recruits, "recruits", "Recruits at age 0 (millions)", None),
    ):
        draw_band(panel, table, column, "estimate")
        panel.set_title(title)
        if reference:
            panel.axhline(reference, **_REFERENCE)
    if truth is not None:
        shown = truth[truth.year.isin(table.year)]
        line = ssb.plot(shown.year, shown.ssb, ":", color=style.TRUTH, label="simulated truth")
        ssb.legend(handles=[ssb.lines[0], *line], loc="upper right")
    catch.bar(table.year, table.catch, color=style.MUTED)
    catch.axhline(points.msy, **_REFERENCE)
    catch.set_title(f"Catch ({unit}), with MSY dashed")
    from_zero(catch)
    residual.bar(table.year, table.residual, color=style.MUTED)
    residual.set_title("Recruitment residuals (ln)")
    return figure


def curves(lines: pd.DataFrame, table: pd.DataFrame, unit: str) -> Figure:
    """The stock-recruit and yield curves, with a point for each year of `table`."""
    figure, axes = style.panels(2, 2, 2.8, sharex=True)
    titles = {"recruits": "Recruits (millions)", "catch": f"Equilibrium yield and catch ({unit})"}
    for panel, (column, title) in zip(axes, titles.items(), strict=True):
        panel.plot(lines.ssb, lines[column], color=style.TRUTH)
        dots = panel.scatter(table.ssb, table[column], 12, table.year, cmap="viridis")
        panel.set(title=title, xlabel=f"Spawning biomass ({unit})", xlim=0, ylim=0)
        panel.locator_params("x", nbins=4)
        panel.xaxis.set_major_formatter("{x:,.10g}")
        panel.yaxis.set_major_formatter("{x:,.10g}")
    figure.colorbar(dots, ax=axes[1], format="{x:.0f}")
    return figure


def selectivity(table: pd.DataFrame) -> Figure:
    """A panel for each distinct history, and a line for each curve that lasts."""
    histories = _distinct_histories(table)
    figure, axes = style.panels(len(histories), 3 if len(histories) > 4 else 2, 2.4, sharex=True)
    for panel, (title, by_year) in zip(axes, histories, strict=True):
        periods = _lasting_periods(by_year)
        colours = colormaps["viridis"](np.linspace(0, 0.9, len(periods)))
        for rows, colour in zip(periods, colours, strict=True):
            panel.plot(rows.iloc[0], color=colour, label=f"{rows.index[0]}–{rows.index[-1]}")
        panel.set(title=title, ylim=0)
        panel.locator_params("x", integer=True)
        if len(periods) > 1:
            panel.legend(fontsize=7, loc="lower right")
    figure.supxlabel("Age", fontsize=9)
    return figure


def _distinct_histories(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """Each gear's distinct selectivities by year and age, titled with the names that all share."""
    histories, members = {}, defaultdict(list)
    for (gear, species, region), rows in table.groupby(["gear", "species", "region"], sort=False):
        by_year = rows.pivot(index="year", columns="age", values="selectivity").round(9)
        key = gear, by_year.to_numpy().tobytes()
        histories[key] = by_year
        members[key].append((gear, species, region))
    needless = {""}
    if table.species.nunique() == 1:
        needless.add(table.species.iloc[0])
    titled = []
    for key, by_year in histories.items():
        shared = [names[0] for names in zip(*members[key], strict=True) if len(set(names)) == 1]
        titled.append((", ".join(name for name in shared if name not in needless), by_year))
    return titled


def _lasting_periods(by_year: pd.DataFrame) -> list[pd.DataFrame]:
    """The runs of years with one curve. Single years, as in a gap, count only if all are single."""
    has_changed = by_year.diff().any(axis=1)
    periods = [rows for _, rows in by_year.groupby(has_changed.cumsum())]
    return [rows for rows in periods if len(rows) > 1] or periods


def compositions(table: pd.DataFrame) -> Figure:
    """For each series, its mean proportions and its residuals by year."""
    groups = table.groupby(["series", "kind"], sort=False)
    figure, axes = style.panels(2 * len(groups), 2, 2.2, width_ratios=[1, 2])
    for ((series, kind), rows), left, right in zip(groups, axes[::2], axes[1::2], strict=True):
        mean = rows.groupby("bin")[["observed", "fitted"]].mean()
        left.bar(mean.index, mean.observed, 0.8 * np.diff(mean.index).min(), color=style.MUTED)
        left.plot(mean.fitted, "o-", color=style.ESTIMATE)
        left.set(title=f"{series}: mean proportions", xlabel=kind.capitalize())
        left.locator_params("x", integer=True)
        colours = np.where(rows.residual > 0, style.ESTIMATE, style.CONTRAST)
        right.scatter(
            rows.year, rows.bin, 16 * rows.residual.abs(), colours, alpha=0.7, linewidths=0
        )
        right.set(
            title=f"Residuals, the largest {rows.residual.abs().max():.1f} sd",
            ylabel=kind.capitalize(),
        )
        right.locator_params("y", integer=True)
        style.year_axis(right, most=7)
    return figure


def fishing(table: pd.DataFrame, fits: pd.DataFrame) -> Figure:
    """Each fleet's F, with a colour for each region and dashes for each species; and the fit."""
    groups = table.groupby("fleet", sort=False)
    figure, (*axes, fit) = style.panels(len(groups) + 1, 2, 2.4)
    parts = list(dict.fromkeys(zip(table.species, table.region, strict=True)))
    species, regions = list(table.species.unique()), list(table.region.unique())
    lines = {}
    for panel, (fleet, rows) in zip(axes, groups, strict=True):
        for (one, region), own in rows.groupby(["species", "region"], sort=False):
            colour = style.PALETTE[regions.index(region) % len(style.PALETTE)]
            dashes = ["-", "--", ":", "-."][species.index(one) % 4]
            [lines[one, region]] = panel.plot(own.year, own.f, dashes, color=colour, linewidth=1)
        panel.set_title(f"{fleet}: F")
        from_zero(panel)
    fits = fits[fits.observed > 0]
    fit.plot(fits.year, fits.observed / fits.fitted, ".", color=style.MUTED)
    fit.set_title("Each catch record over its fitted value")
    style.year_axis(fit, most=7)
    labels = [f" {one} {region}" for one, region in parts]
    figure.legend([lines[part] for part in parts], labels, loc="outside lower center", ncols=4)
    return figure


def sensitivities(paths: pd.DataFrame, unit: str) -> Figure:
    """Each run's spawning biomass and depletion, in a row of panels for each species."""
    groups, runs = paths.groupby("species", sort=False), list(paths.run.unique())
    figure, axes = style.panels(2 * len(groups), 2, 2.7, sharex=True)
    titles = {"ssb": f"Spawning biomass ({unit})", "depletion": "Depletion"}
    for (species, rows), left, right in zip(groups, axes[::2], axes[1::2], strict=True):
        for (column, title), panel in zip(titles.items(), (left, right), strict=True):
            for run in runs:
                own = rows[rows.run == run]
                look: dict = {"color": style.TRUTH, "linewidth": 2.2} if run == "base" else {}
                panel.plot(own.year, own[column], label=f" {run}", **look)
            panel.set_title(f"{title}, {species}" if len(groups) > 1 else title)
            from_zero(panel)
    figure.legend(handles=axes[0].lines, loc="outside lower center", ncols=4)
    return figure
