"""The figures of the survey index and of its comparison with the fleet."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from fleetenv.analyses.density.options import WHOLE
from fleetenv.analyses.density.result import DensityComparison, SurveyBiomass
from fleetenv.report import style
from fleetenv.report.basemap import aspect, draw_basemap, draw_squares
from fleetenv.spatial.box import Box, main_ground

MOST_SERIES = 4
_MOST_DOTS = 500
_LARGEST_DOT = 90
_WITHHELD = "#DDE1E4"
_FLEET_COLOURS = LinearSegmentedColormap.from_list("fleet", ["#FFFBD6", "#FDBE6A", "#EE6A45"])


def index_figure(biomass: SurveyBiomass) -> Figure:
    """Each survey's estimate with its interval."""
    figure = style.new_figure()
    axes = figure.subplots()
    series = _survey_series(biomass.survey_index)
    for (name, rows), colour in zip(series.items(), style.PALETTE, strict=False):
        _draw_estimates(
            axes, _survey_times(rows, len(series)), rows, "index", label=name, color=colour
        )
    what = "Mean density" if biomass.strata is None else "Swept-area estimate"
    axes.set(
        ylabel=f"{what} ({biomass.index_unit})", ylim=(0, _axis_top(biomass.survey_index, "index"))
    )
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    style.year_axis(axes)
    if len(series) > 1:
        axes.legend()
    return figure


def on_common_scale(
    index: pd.DataFrame, cpue: Mapping[str, pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """Every series over its mean in the years that survey and models share; none if under two."""
    surveyed = index.year[index["index"] > 0]
    modelled = {year for rows in cpue.values() for year in rows.dropna(subset="index").year}
    shared = modelled & set(surveyed)
    if len(shared) < 2:
        return {}
    scaled = {}
    for name, rows in (dict(cpue) | _survey_series(index)).items():
        mean = rows["index"][rows.year.isin(shared)].mean()
        if mean > 0:
            values = rows.reindex(columns=["index", "lower", "upper"]) / mean
            scaled[name] = rows.assign(**values)
    return scaled


def indices_figure(scaled: Mapping[str, pd.DataFrame]) -> Figure:
    """The survey's index beside the modelled indices."""
    figure = style.new_figure()
    axes = figure.subplots()
    colours, dashes = cycle(style.PALETTE), cycle(["-", "--", ":", "-."])
    surveys = [name for name, rows in scaled.items() if "tows" in rows]
    for name, rows in scaled.items():
        if name in surveys:
            _draw_estimates(
                axes,
                _survey_times(rows, len(surveys)),
                rows,
                "index",
                label=name,
                color=next(colours),
            )
        else:
            label = name[0].upper() + name[1:]
            axes.plot(
                rows.year, rows["index"], next(dashes), marker=".", c=style.TRUTH, label=label
            )
    top = _axis_top(pd.concat(scaled.values()), "index")
    axes.set(ylabel="Relative to the mean of the shared years", ylim=(0, top))
    style.year_axis(axes)
    axes.legend()
    return figure


def mapped_tows(biomass: SurveyBiomass) -> pd.DataFrame:
    """The tows of as many of the latest years as a map can show apart."""
    has_position = biomass.tows.reindex(columns=["lat", "lon"]).notna().all(axis=1)
    tows = biomass.tows[has_position]
    tows_since = tows.year.value_counts().sort_index(ascending=False).cumsum()
    years_that_fit = tows_since.index[tows_since <= _MOST_DOTS]
    return tows[tows.year.isin(years_that_fit) | (tows.year == tows.year.max())]


def map_figure(biomass: SurveyBiomass, comparison: DensityComparison | None) -> Figure:
    """Tows as dots of an area that follows density, over the fleet's density by square."""
    tows = mapped_tows(biomass)
    box = main_ground(tows.lat, tows.lon).widened(0.4, 0.4)
    height = min((style.WIDTH - 2.5) * aspect(box), 7)
    width = min(max(height / aspect(box) + 2, 5.5), style.WIDTH)
    figure = style.new_figure(height + 0.9, width)
    axes = figure.subplots()
    draw_basemap(axes, box)
    keys = _draw_fleet(axes, comparison, box) if comparison else []
    keys += _draw_tows(axes, tows, box, biomass.density_unit)
    figure.legend(handles=keys, loc="outside lower center", ncols=2)
    return figure


def paired_figure(comparison: DensityComparison) -> Figure:
    """Both densities by period, a panel to a region."""
    regions = comparison.comparison.groupby("region", sort=False)
    same_units = "catch_rate" not in comparison.comparison
    height = 2.4 if len(regions) > 1 else 3.2
    figure, panels = style.panels(len(regions), 2, height, sharex=True)
    for axes, (name, rows) in zip(panels, regions, strict=True):
        survey = _with_limits(rows, "survey")
        commercial = _with_limits(rows, "commercial" if same_units else "catch_rate")
        if not same_units:
            # Both are divided by their means over the same periods: those that are published.
            shared = rows.index if rows.suppressed.all() else rows.index[~rows.suppressed]
            survey = survey / (survey.loc[shared, "mean"].mean() or 1)
            commercial = commercial / (commercial.loc[shared, "mean"].mean() or 1)
        time = rows.year + (rows.quarter - 0.5) / 4
        _draw_estimates(axes, time - 0.03, survey, "mean", label="Survey", color=style.ESTIMATE)
        _draw_estimates(
            axes, time + 0.03, commercial, "mean", label="Commercial", color=style.CONTRAST
        )
        top = max(_axis_top(survey, "mean"), _axis_top(commercial, "mean"))
        axes.set(title="All squares" if name == WHOLE else name, ylim=(0, top))
        style.year_axis(axes, 6)
    label = f"Density ({comparison.survey_unit})" if same_units else "Relative to its own mean"
    figure.supylabel(label, size=9)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


def beta_figure(comparison: DensityComparison) -> Figure:
    """Commercial against survey density on log scales, with each quarter's line."""
    figure = style.new_figure(4.4, 5.6)
    axes = figure.subplots()
    beta = comparison.beta
    proportional: dict[str, Any] = {"ls": "--", "color": style.MUTED, "lw": 1}
    for quarter, rows in comparison.tested.dropna(subset="commercial").groupby("quarter"):
        colour = style.PALETTE[quarter - 1]
        axes.hlines(rows.commercial, rows.survey_lower, rows.survey_upper, colour, alpha=0.3)
        axes.plot(rows.survey, rows.commercial, "o", color=colour, label=f"Q{quarter}")
        x, y = np.exp(np.log(rows[["survey", "commercial"]]).mean())
        ends = np.array([rows.survey.min() / 1.1, rows.survey.max() * 1.1])
        if len(rows) > 1:
            axes.plot(ends, y * ends / x, **proportional)
            axes.plot(ends, y * (ends / x) ** beta, color=colour)
    axes.plot([], [], label="In proportion: β = 1", **proportional)
    if np.isfinite(beta):
        label = f"β = {beta:.2f} ({comparison.beta_lower:.2f} to {comparison.beta_upper:.2f})"
        axes.plot([], [], color=style.TRUTH, label=label)
    axes.set(xscale="log", xlabel=f"Survey ({comparison.survey_unit})")
    axes.set(yscale="log", ylabel=f"Commercial ({comparison.commercial_unit})")
    style.log_axis(axes.xaxis, dense=False)
    style.log_axis(axes.yaxis)
    axes.legend()
    return figure


def season_figure(means: pd.DataFrame, quarters: pd.DataFrame, unit: str) -> Figure:
    """The fleet's density by year and quarter, and each quarter against its year."""
    figure, (series, season) = style.panels(2, 2, 3, width_ratios=[3, 2])
    for quarter, rows in means.groupby("quarter"):
        when, colour = rows.year + (quarter - 2.5) / 8, style.PALETTE[quarter - 1]
        _draw_estimates(series, when, rows, "geometric_mean", label=f"Q{quarter}", color=colour)
    series.set(ylabel=f"Geometric mean ({unit})", ylim=(0, _axis_top(means, "geometric_mean")))
    style.year_axis(series, 8)
    series.legend(ncols=4, loc="lower left", bbox_to_anchor=(0, 1), columnspacing=1)
    wide = means.pivot(index="year", columns="quarter", values="density")[quarters.quarter].dropna()
    season.plot(wide.div(wide.mean(axis=1), axis=0).T, color=style.MUTED, lw=0.6)
    # A quarter stands to its year as 1 / factor, so the limits change places.
    shares = 1 / quarters[["factor", "upper", "lower"]].set_axis(["mean", "lower", "upper"], axis=1)
    _draw_estimates(season, quarters.quarter, shares, "mean", color=style.TRUTH, zorder=3)
    season.set_xticks(quarters.quarter, [f"Q{quarter}" for quarter in quarters.quarter])
    season.set(ylabel="Density relative to the year's")
    return figure


def _survey_series(index: pd.DataFrame) -> dict[str, pd.DataFrame]:
    if "survey" not in index or index.survey.nunique() > MOST_SERIES:
        return {"Survey": index}
    return {f"Survey: {name}": rows for name, rows in index.groupby("survey")}


def _survey_times(rows: pd.DataFrame, series: int) -> pd.Series:
    """A year's tick is at its middle, and surveys that share a year stand at their dates."""
    if series > 1 or rows.year.duplicated().any():
        return rows.year + (rows.timing - 0.5).fillna(0)
    return rows.year


def _with_limits(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    table = rows[[column, f"{column}_lower", f"{column}_upper"]]
    return table.set_axis(["mean", "lower", "upper"], axis=1)


def _draw_estimates(axes: Axes, x: pd.Series, rows: pd.DataFrame, name: str, **look: Any) -> None:
    axes.vlines(x, rows.lower, rows.upper, color=look["color"], lw=0.9, alpha=0.6)
    axes.plot(x, rows[name], "o", clip_on=False, **look)


def _axis_top(rows: pd.DataFrame, name: str) -> float:
    """One very wide interval must not flatten the estimates."""
    highest = rows[name].max()
    top = 1.05 * np.fmin(np.fmax(rows.upper.max(), highest), 2 * highest)
    return top if top > 0 else 1


def _draw_tows(axes: Axes, tows: pd.DataFrame, box: Box, unit: str) -> list[Artist]:
    """Draw the tows, and give their entries of the legend."""
    keys: list[Artist] = []
    empty, caught = tows[tows.density == 0], tows[tows.density > 0]
    if len(caught):
        dots: dict[str, Any] = {"facecolor": "none", "edgecolor": "#1B2733", "lw": 0.5, "zorder": 4}
        large = float(f"{caught.density.quantile(0.99):.1g}")  # to one significant digit
        sizes = (_LARGEST_DOT * caught.density / large).clip(1, _LARGEST_DOT)
        axes.scatter(box.unwrap(caught.lon), caught.lat, sizes, **dots)
        for share, ending in ((0.1, ""), (1, " or more")):
            label = f"{large * share:,.10g} {unit}{ending}"
            keys.append(axes.scatter([], [], _LARGEST_DOT * share, label=label, **dots))
    if len(empty):
        crosses: dict[str, Any] = {"marker": "x", "c": "#59636B", "lw": 0.3, "zorder": 3.5}
        lon = box.unwrap(empty.lon)
        keys.append(axes.scatter(lon, empty.lat, 5, label="None caught", **crosses))
    return keys


def _draw_fleet(axes: Axes, comparison: DensityComparison, box: Box) -> list[Artist]:
    """Draw the fleet's squares, and give their entries of the legend."""
    squares, grid = comparison.squares, comparison.grid
    squares = squares[box.widened(1, 1).holds(squares.lat, squares.lon)]
    shown, withheld = squares[squares.density >= 0], squares[squares.density.isna()]
    draw_squares(axes, withheld, grid, box, facecolor=_WITHHELD)
    high = shown.density.max()
    if high > 0:
        low = max(shown.density[shown.density > 0].min(), high / 1000) / 1.1
        scale = ScalarMappable(LogNorm(low, high * 1.1), _FLEET_COLOURS)
        draw_squares(axes, shown, grid, box, facecolor=scale.to_rgba(shown.density.clip(low)))
        label = f"Commercial ({comparison.commercial_unit})"
        style.log_axis(axes.figure.colorbar(scale, ax=axes, label=label, shrink=0.7).ax.yaxis)
    return [Patch(color=_WITHHELD, label="Withheld: too few vessels")] if len(withheld) else []
