"""Figures of where the effort went: its centre and spread, and its share by class."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter, StrMethodFormatter

from fleetenv.analyses.maps.report.print_maps import WITHHELD
from fleetenv.analyses.maps.result import EffortMaps
from fleetenv.report import style
from fleetenv.report.basemap import latitude_label, longitude_label


def spread_figure(maps: EffortMaps) -> Figure:
    """The centre of gravity and the areas, by year."""
    years = np.arange(maps.spread.year.min(), maps.spread.year.max() + 1)
    spread = maps.spread.set_index("year").reindex(years)
    figure, (north, east, area) = style.panels(3, 3, 2.0)
    north.plot(years, spread.centre_lat, "o-")
    east.plot(years, maps.extent.unwrap(spread.centre_lon), "o-")
    area.plot(years, spread.area_km2 / 1000, "o-", label="fished")
    area.plot(years, spread.area_90_km2 / 1000, "s-", label="with 90% of effort")
    north.set_title("Centre of effort: latitude")
    east.set_title("Centre of effort: longitude")
    area.set_title("Area (1,000 km²)")
    north.yaxis.set_major_formatter(FuncFormatter(latitude_label))
    east.yaxis.set_major_formatter(FuncFormatter(longitude_label))
    area.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    area.set_ylim(0, 1.1 * area.get_ylim()[1])
    area.legend(loc="lower left", fontsize=8, handlelength=1.2, borderpad=0, labelspacing=0.2)
    for axes in (north, east, area):
        style.year_axis(axes, 4)
    return figure


def share_figure(table: pd.DataFrame, column: str, label: Callable[[Any], str] = str) -> Figure:
    """The `share` of each year's effort, a row for each class."""
    years = np.arange(table.year.min(), table.year.max() + 1)
    classes = table[column].sort_values().drop_duplicates().astype(object)
    wide = table.astype({column: object}).set_index([column, "year"])
    shares = wide.share.unstack().reindex(index=classes, columns=years)
    hidden = wide.suppressed.unstack().reindex(index=classes, columns=years)
    figure = style.new_figure(min(1.1 + 0.19 * len(shares), 6))
    axes = figure.subplots()
    values = shares.to_numpy(float)
    # A year of a few records would otherwise set the scale.
    top = np.fmax(table.share.quantile(0.99, interpolation="higher"), 0.01)
    mesh = axes.pcolormesh(
        np.append(years, years[-1] + 1) - 0.5, np.arange(len(shares) + 1) - 0.5, values,
        cmap="YlGnBu", vmin=0, vmax=top,
    )  # fmt: skip
    row, year = np.nonzero(hidden.eq(True).to_numpy())
    if len(row):
        axes.bar(years[year], 1, 1, row - 0.5, **WITHHELD)
        figure.legend(handles=[Patch(label="Withheld", **WITHHELD)], loc="outside lower center")
    step = len(shares) // 30 + 1
    axes.set_yticks(range(0, len(shares), step), [label(name) for name in shares.index[::step]])
    axes.set_ylim(-0.5, len(shares) - 0.5)
    if column != "latitude":  # north is up, but other classes read downward
        axes.invert_yaxis()
    axes.grid(False)
    style.year_axis(axes)
    extend = "max" if table.share.max() > top else "neither"
    bar = figure.colorbar(
        mesh, label="Share of effort", extend=extend, aspect=4 + len(shares), pad=0.02
    )
    bar.ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    bar.ax.yaxis.set_major_formatter(PercentFormatter(1, 0 if top > 0.05 else 1))
    return figure


def band_label(south: float) -> str:
    """A 1° band of latitude, given its southern edge."""
    low, high = sorted((abs(south), abs(south + 1)))
    return f"{low:g}–{high:g}°{'N' if south >= 0 else 'S'}"
