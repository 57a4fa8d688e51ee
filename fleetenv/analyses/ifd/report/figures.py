"""Figures of the IFD tests."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from fleetenv.analyses.ifd.analyse import Ifd
from fleetenv.analyses.ifd.days import POOLED
from fleetenv.analyses.ifd.evenness import CURVES
from fleetenv.report import style
from fleetenv.report.basemap import latitude_label

MOST_PORTS = len(style.PALETTE)


def crowding(ifd: Ifd) -> Figure:
    """The interference coefficient by year, against the pooled one."""
    figure, years = style.new_figure(2.8), _yearly(ifd.crowding)
    axes = figure.subplots()
    axes.axhline(0, color=style.TRUTH, linewidth=0.8)
    axes.axhspan(ifd.interference_lower, ifd.interference_upper, alpha=0.15, label="All years")
    axes.vlines(years.year, years.lower, years.upper)
    axes.plot(years.year, years.interference, "o", label="Each year")
    axes.set_ylabel("Interference coefficient m")
    figure.legend(loc="outside lower center", ncols=2)
    style.year_axis(axes)
    return figure


def equalisation(ifd: Ifd) -> Figure:
    """Catch share on effort share, and the variation of CPUE among squares."""
    figure, (shares, spread) = style.panels(2, 2, 3.2)
    pooled, ends = ifd.equalisation.iloc[-1], np.array([0, ifd.shares.effort.max()])
    shares.plot(ifd.shares.effort, ifd.shares.catch, ".", color=style.MUTED, alpha=0.3, ms=2)
    shares.plot(ends, ends, "--", color=style.TRUTH, label="IFD: slope 1")
    shares.plot(ends, pooled.intercept + pooled.slope * ends, color=style.CONTRAST, label="Fitted")
    shares.set(xlabel="arcsin √(share of the week's effort)", ylabel="arcsin √(share of its catch)")
    shares.legend(loc="upper left")
    years = _yearly(ifd.equalisation)
    spread.plot(years.year, years.cv_observed, "o-", color=style.TRUTH, label="Observed")
    spread.plot(years.year, years.cv_null, "s-", color=style.MUTED, label="Shuffled")
    spread.plot(years.year, years.cv_excess, "D-", color=style.ESTIMATE, label="Beyond chance")
    spread.axhline(ifd.options.tolerance, color=style.CONTRAST, linestyle=":", label="Tolerance")
    spread.set(ylabel="CV of CPUE among squares in a week", ylim=(0, 1.25 * spread.get_ylim()[1]))
    spread.legend(loc="upper left", ncols=2)
    style.year_axis(spread, 6)
    return figure


def movement(ifd: Ifd) -> Figure:
    """Days by latitude for the busiest ports, and the share of the ground used."""
    figure, (days, used) = style.panels(2, 2, 3.0)
    pooled = ifd.movement[ifd.movement.year == POOLED]
    ports = pooled.groupby("port").days.sum().nlargest(MOST_PORTS).index
    published = pooled.latitude[~pooled.suppressed]
    bands = np.arange(published.min(), published.max() + 1) if len(published) else np.arange(0)
    for port in ports:
        its = pooled[pooled.port == port].set_index("latitude").days.reindex(bands, fill_value=0)
        days.plot(its, bands + 0.5, "o-")
    days.legend(days.lines, ports)
    days.set(xlabel="Days fished in each 1° band", xlim=(0, None))
    days.yaxis.set_major_locator(MaxNLocator(7, integer=True))
    days.yaxis.set_major_formatter(FuncFormatter(latitude_label))
    years = _yearly(ifd.coverage)
    used.plot(years.year, years.share, "o-")
    used.set(ylabel=f"Share fished, of {ifd.coverage.fishable.iloc[0]:,} squares", ylim=(0, 1.02))
    used.yaxis.set_major_formatter(PercentFormatter(1))
    style.year_axis(used, 6)
    return figure


def evenness(ifd: Ifd) -> Figure:
    """Each vessel-year's CPUE against its evenness, with the pooled curves."""
    figure, vessels = style.new_figure(3.2), ifd.evenness.dropna()
    axes = figure.subplots()
    axes.plot(vessels.evenness, vessels.cpue, "o", color=style.MUTED, alpha=0.5, ms=3, mew=0)
    axes.set_ylim(0, axes.get_ylim()[1])
    _curves(axes, ifd.evenness_curves, np.linspace(vessels.evenness.min(), vessels.evenness.max()))
    unit = f"{ifd.units['catch']}/{ifd.units['effort'].removesuffix('s')}"
    axes.set(xlabel="Evenness, H′ / ln S", ylabel=f"CPUE ({unit})")
    return figure


def _curves(axes: Axes, curves: pd.DataFrame, x: np.ndarray) -> None:
    fitted = curves[(curves.year == POOLED) & curves.r2.notna()]
    for fit in fitted.itertuples():
        terms = CURVES[fit.curve](x)
        axes.plot(x, terms @ [fit.b0, fit.b1, fit.b2][: terms.shape[1]], label=fit.curve)
    if len(fitted):
        axes.legend(ncols=4, loc="lower left", bbox_to_anchor=(0, 1))


def _yearly(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.year != POOLED].astype({"year": int})
