"""The figures of the catchability section."""

import calendar
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fleetenv.analyses.catchability.result import Catchability
from fleetenv.analyses.sst.report import draw_monthly_anomaly, mid_month
from fleetenv.ingest.cells.units import rate_label
from fleetenv.report import style

MAX_BANDS = 5
_LEGEND_ABOVE: dict[str, Any] = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "ncols": MAX_BANDS,
    "borderaxespad": 0,
}


def unit(fit: Catchability) -> str:
    """CPUE's unit."""
    return rate_label(fit.units)


def fitted(fit: Catchability) -> Figure:
    """Monthly CPUE, observed and fitted, over the SST anomaly."""
    figure, monthly = style.new_figure(4.6), fit.monthly
    above, below = figure.subplots(2, sharex=True, height_ratios=[2.4, 1])
    when = mid_month(monthly)
    above.plot(when, monthly.cpue.where(monthly.fitted.notna()), "o", color=style.TRUTH, ms=2.5)
    above.plot(when, monthly.fitted, color=style.ESTIMATE, marker=".", ms=2)
    above.plot(when, monthly.level, color=style.MUTED, drawstyle="steps-mid", lw=1)
    above.legend(["Observed", "Fitted", "Level"], **_LEGEND_ABOVE)
    above.set_ylabel(f"CPUE ({unit(fit)})")
    draw_monthly_anomaly(below, monthly)
    return figure


def periodogram(fit: Catchability) -> Figure:
    """The periodogram, with the model's frequencies marked."""
    figure = style.new_figure(2.8)
    axes = figure.subplots()
    axes.plot(fit.periodogram.frequency, fit.periodogram.power, lw=1.2)
    for k in range(1, fit.harmonics + 1):
        label = "In the model" if k == 1 else None
        axes.axvline(k * fit.frequency, color=style.CONTRAST, ls=":", lw=1, label=label)
    periods = [24, 12, 6, 4, 3]
    top = axes.secondary_xaxis("top", xlabel="Period (months)")
    top.set_xticks([1 / period for period in periods], map(str, periods))
    axes.set(xlabel="Cycles a month", ylabel="Share of variance", xlim=(0, 0.5), ylim=(0, None))
    axes.legend()
    return figure


def cycle(fit: Catchability) -> Figure:
    """The fitted cycle with its band, and each month less the trend and the effect of SST."""
    figure = style.new_figure(3.2)
    axes = figure.subplots()
    monthly, curve, period = fit.monthly.dropna(subset="fitted"), fit.cycle, 1 / fit.frequency
    phase = (monthly.t - 0.5) % period + 0.5
    if np.isnan(fit.amplitude):
        # Much of the cycle is never fished, so draw it only within half a month of some data.
        months_from_data = np.abs(curve.month.to_numpy()[:, None] - phase.to_numpy()).min(axis=1)
        unfished = months_from_data > 0.5
        curve = curve.mask(pd.Series(unfished), axis=0)
    axes.fill_between(curve.month, curve.lower, curve.upper, alpha=0.2, lw=0)
    axes.plot(curve.month, curve.effect, color=style.ESTIMATE)
    observed = monthly.cycle + monthly.cpue - monthly.fitted
    axes.plot(phase, observed, "o", color=style.TRUTH, ms=2.5, alpha=0.6)
    if abs(period - 12) < 0.06:
        axes.set_xticks(range(1, 13), list(calendar.month_abbr)[1:])
    else:
        axes.set_xlabel("Months into the cycle")
    axes.set_ylabel(f"CPUE above its level ({unit(fit)})")
    return figure


def sst_effect(fit: Catchability) -> Figure:
    """CPUE less the trend and the cycle, against the SST anomaly."""
    figure = style.new_figure(3.4)
    axes = figure.subplots()
    x = fit.monthly.lagged_anomaly
    slope = fit.coefficients.set_index("term").loc["sst_anomaly"]
    line = np.array([x.min(), 0, x.max()])
    axes.plot(x, fit.monthly.cpue_anomaly, "o", color=style.TRUTH, ms=3, alpha=0.6)
    axes.plot(line, slope.estimate * line, color=style.ESTIMATE)
    axes.fill_between(line, slope.lower * line, slope.upper * line, alpha=0.2, lw=0)
    axes.legend(["Months", "Fitted effect", "95% interval of the slope"], **_LEGEND_ABOVE)
    earlier = f", {fit.lag} months earlier" if fit.lag else ""
    axes.set(xlabel=f"SST anomaly (°C){earlier}", ylabel=f"CPUE anomaly ({unit(fit)})")
    return figure


def index(fit: Catchability) -> Figure:
    """The yearly index, with and without the effect of SST."""
    figure = style.new_figure(3.2)
    axes = figure.subplots()
    table = fit.index
    error_bars = [table["index"] - table.lower, table.upper - table["index"]]
    axes.errorbar(table.year, table["index"], error_bars, marker="o", label="SST effect taken out")
    axes.plot(table.year, table.with_sst, "s--", color=style.CONTRAST, lw=1, label="Left in")
    axes.set(ylabel="Index", ylim=(0, None))
    axes.legend(**_LEGEND_ABOVE)
    style.year_axis(axes)
    return figure


def effort(fit: Catchability) -> Figure:
    """Effort and the number of strata fished, by month."""
    kind = "Standard effort" if fit.standardised else "Effort"
    labels = {"effort": f"{kind} ({fit.units['effort']})", "strata": "Strata fished"}
    shown = [name for name in labels if fit.monthly[name].notna().any()]
    figure, panels = style.panels(len(shown), 1, 1.4, sharex=True)
    for axes, name in zip(panels, shown, strict=True):
        axes.plot(mid_month(fit.monthly), fit.monthly[name], marker=".", ms=2, lw=1.2)
        axes.set(ylabel=labels[name], ylim=(0, None))
        style.year_axis(axes)
    return figure


def bands(fit: Catchability) -> Figure:
    """CPUE in the bands of depth and latitude that have the most records."""
    given = {"depth": fit.by_depth, "lat": fit.by_latitude}
    tables = {axis: table for axis, table in given.items() if table is not None}
    figure, panels = style.panels(len(tables), 1, 2.2, sharex=True)
    for axes, (axis, table) in zip(panels, tables.items(), strict=True):
        by_band = table.groupby([f"{axis}_from", f"{axis}_to"])
        most_fished = by_band.records.sum().nlargest(MAX_BANDS).index
        for ends in sorted(most_fished):
            months = fit.monthly.filter(["year", "calendar_year", "month"])
            rows = months.merge(by_band.get_group(ends), how="left")
            label = _band_label(axis, *ends)
            axes.plot(mid_month(rows), rows.cpue, marker=".", ms=2, lw=1, label=label)
        axes.set(ylabel=f"CPUE ({unit(fit)})", ylim=(0, None))
        axes.legend(**_LEGEND_ABOVE)
        style.year_axis(axes)
    return figure


def _band_label(axis: str, low: float, high: float) -> str:
    if axis == "depth":
        return f"{low:g}–{high:g} m"
    return f"{low:g}–{high:g}°N" if low >= 0 else f"{abs(high):g}–{abs(low):g}°S"
