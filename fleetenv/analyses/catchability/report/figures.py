"""The figures of the catchability section."""

import calendar
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fleetenv.analyses.catchability.result import Catchability
from fleetenv.analyses.sst.report import draw_monthly_anomaly, mid_month
from fleetenv.report import style

MOST_BANDS = 5
_ABOVE: dict[str, Any] = {
    "loc": "lower left",
    "bbox_to_anchor": (0, 1),
    "ncols": MOST_BANDS,
    "borderaxespad": 0,
}


def unit(fit: Catchability) -> str:
    """CPUE's unit."""
    return f"{fit.units['catch']}/{fit.units['effort']}"


def fitted(fit: Catchability) -> Figure:
    figure, monthly = style.new_figure(4.6), fit.monthly
    above, below = figure.subplots(2, sharex=True, height_ratios=[2.4, 1])
    when = mid_month(monthly)
    above.plot(when, monthly.cpue.where(monthly.fitted.notna()), "o", color=style.TRUTH, ms=2.5)
    above.plot(when, monthly.fitted, color=style.ESTIMATE, marker=".", ms=2)
    above.plot(when, monthly.level, color=style.MUTED, drawstyle="steps-mid", lw=1)
    above.legend(["Observed", "Fitted", "Level"], **_ABOVE)
    above.set_ylabel(f"CPUE ({unit(fit)})")
    draw_monthly_anomaly(below, monthly)
    return figure


def periodogram(fit: Catchability) -> Figure:
    axes = (figure := style.new_figure(2.8)).subplots()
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
    axes = (figure := style.new_figure(3.2)).subplots()
    monthly, curve, period = fit.monthly.dropna(subset="fitted"), fit.cycle, 1 / fit.frequency
    phase = (monthly.t - 0.5) % period + 0.5
    if np.isnan(fit.amplitude):
        unfished = np.abs(curve.month.to_numpy()[:, None] - phase.to_numpy()).min(axis=1) > 0.5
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
    axes = (figure := style.new_figure(3.4)).subplots()
    x = fit.monthly.lagged_anomaly
    row, line = fit.coefficients.set_index("term").loc["sst_anomaly"], np.r_[x.min(), 0, x.max()]
    axes.plot(x, fit.monthly.cpue_anomaly, "o", color=style.TRUTH, ms=3, alpha=0.6)
    axes.plot(line, row.estimate * line, color=style.ESTIMATE)
    axes.fill_between(line, row.lower * line, row.upper * line, alpha=0.2, lw=0)
    axes.legend(["Months", "Fitted effect", "95% interval of the slope"], **_ABOVE)
    earlier = f", {fit.lag} months earlier" if fit.lag else ""
    axes.set(xlabel=f"SST anomaly (°C){earlier}", ylabel=f"CPUE anomaly ({unit(fit)})")
    return figure


def index(fit: Catchability) -> Figure:
    axes = (figure := style.new_figure(3.2)).subplots()
    table = fit.index
    reach = [table["index"] - table.lower, table.upper - table["index"]]
    axes.errorbar(table.year, table["index"], reach, marker="o", label="SST effect taken out")
    axes.plot(table.year, table.with_sst, "s--", color=style.CONTRAST, lw=1, label="Left in")
    axes.set(ylabel="Index", ylim=(0, None))
    axes.legend(**_ABOVE)
    style.year_axis(axes)
    return figure


def effort(fit: Catchability) -> Figure:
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
    given = {"depth": fit.by_depth, "lat": fit.by_latitude}
    tables = {axis: table for axis, table in given.items() if table is not None}
    figure, panels = style.panels(len(tables), 1, 2.2, sharex=True)
    for axes, (axis, table) in zip(panels, tables.items(), strict=True):
        by_band = table.groupby([f"{axis}_from", f"{axis}_to"])
        for ends in sorted(by_band.records.sum().nlargest(MOST_BANDS).index):
            rows = fit.monthly[["year", "month"]].merge(by_band.get_group(ends), how="left")
            axes.plot(mid_month(rows), rows.cpue, marker=".", ms=2, lw=1, label=_band(axis, *ends))
        axes.set(ylabel=f"CPUE ({unit(fit)})", ylim=(0, None))
        axes.legend(**_ABOVE)
        style.year_axis(axes)
    return figure


def _band(axis: str, low: float, high: float) -> str:
    if axis == "depth":
        return f"{low:g}–{high:g} m"
    return f"{low:g}–{high:g}°N" if low >= 0 else f"{abs(high):g}–{abs(low):g}°S"
