"""The figures of the recruitment forecast."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from fleetenv.analyses.recruitment.result import Recruitment
from fleetenv.analyses.recruitment.series import CLASSES, column_names
from fleetenv.report.style import CONTRAST, ESTIMATE, MUTED, TRUTH, new_figure, panels, year_axis

COLOURS = dict(zip(CLASSES, (CONTRAST, MUTED, ESTIMATE), strict=True))
NARROWEST_LABELLED_BAR = 0.035


def forecast(result: Recruitment) -> Figure:
    """A bar for each coming year, and one for climatology."""
    table = result.forecast
    p = np.vstack([table[column_names("p")], table[column_names("climatology")].head(1)])
    labels = [_year_label(result, year) for year in table.year]
    figure = new_figure(0.7 + 0.45 * len(p))
    axes = figure.subplots()
    for (name, colour), share, end in zip(COLOURS.items(), p.T, p.cumsum(axis=1).T, strict=True):
        bars = axes.barh(
            [*labels, "Climatology"], share, height=0.7, left=end - share, color=colour, label=name
        )
        shown = [f"{value:.0%}" if value >= NARROWEST_LABELLED_BAR else "" for value in share]
        axes.bar_label(bars, shown, label_type="center", color="white", fontweight="bold")
    axes.set(xlim=(0, 1), xticks=[], frame_on=False)
    axes.invert_yaxis()
    axes.grid(False)
    _legend(figure, axes)
    return figure


def _year_label(result: Recruitment, year: int) -> str:
    label = str(year)
    if result.age is not None:
        label += f" (year class {year - result.age})"
    if not result.skilful:
        label += ", no skill"
    return label


def response(result: Recruitment) -> Figure:
    """The chances against each predictor of the model."""
    figure, all_axes = panels(len(result.selected), 3, 2.7, sharey=True)
    for axes, candidate in zip(all_axes, result.selected, strict=True):
        curve = result.response[result.response.candidate == candidate]
        years = result.paired[result.paired.candidate == candidate].merge(result.series, on="year")
        for row, (name, colour) in enumerate(COLOURS.items()):
            axes.plot(curve.z, curve[f"p_{name}"], color=colour, label=name)
            z = years.z[years.observed == name]
            height = 0.04 * row - 0.13  # a row of dots for each class, under the curves
            axes.plot(z, np.full(len(z), height), "o", color=colour, markersize=3)
        coming = result.drivers[result.drivers.candidate == candidate]
        for place, driver in enumerate(coming.itertuples()):
            axes.axvline(driver.z, color=TRUTH, linestyle="--", linewidth=0.8)
            axes.text(driver.z, 1.02 - 0.07 * place, f" {driver.year}", fontsize=8)
        axes.set(xlabel=f"{candidate}, in SDs from usual", ylim=(-0.17, 1.08))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    all_axes[0].set_ylabel("Chance")
    _legend(figure, all_axes[0])
    return figure


def hindcast(result: Recruitment) -> Figure:
    """Each past year's chances, outcome and error."""
    table, figure = result.hindcast, new_figure(4.6)
    above, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    p = table[column_names("p")].to_numpy()
    for (name, colour), share, top in zip(COLOURS.items(), p.T, p.cumsum(axis=1).T, strict=True):
        above.bar(table.year, share, width=0.85, bottom=top - share, color=colour, label=name)
    observed = [CLASSES.index(name) for name in table.observed]
    bar_middles = p.cumsum(axis=1) - p / 2
    outcome_heights = bar_middles[np.arange(len(p)), observed]
    above.plot(table.year, outcome_heights, "o", color="white", mec=TRUTH, ms=5, clip_on=False)
    above.set(ylabel="Chance", ylim=(0, 1))
    above.yaxis.set_major_formatter(PercentFormatter(1))
    below.bar(table.year, table.rps_climatology, width=0.85, color="#D5DADE", label="climatology")
    below.plot(table.year, table.rps, "o", color=TRUTH, label="forecast")
    below.set(ylabel="Error", xlabel="Year of recruitment")
    below.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.95))
    year_axis(below)
    _legend(figure, above)
    return figure


def recruitment(result: Recruitment) -> Figure:
    """The series, coloured by class, with the limits."""
    figure = new_figure(3.2)
    axes = figure.subplots()
    for name, colour in COLOURS.items():
        years = result.series[result.series.observed == name]
        axes.bar(years.year, 1 + years.anomaly, width=0.85, color=colour, label=name)
    for limit in result.classes.upper.dropna():
        axes.axhline(1 + limit, color=TRUTH, linestyle="--", linewidth=0.8)
    age = "" if result.age is None else f", at age {result.age}"
    mean = "trend" if result.detrended else "mean"
    axes.set(xlabel=f"Year of recruitment{age}", ylabel=f"Recruits / {mean}")
    year_axis(axes)
    _legend(figure, axes)
    return figure


def predictors(result: Recruitment) -> Figure:
    """Each predictor's series."""
    paired = result.paired.merge(result.candidates[["candidate", "predictor"]])
    units = {} if result.definitions is None else result.definitions.set_index("name").unit
    names = result.candidates.predictor.unique()
    figure, all_axes = panels(len(names), 2, 1.4, sharex=True)
    for axes, name in zip(all_axes, names, strict=True):
        values = paired[paired.predictor == name].groupby("predictor_year").value.first()
        values = values.reindex(range(values.index.min(), values.index.max() + 1))
        axes.plot(values.index, values, "o-", markersize=2, linewidth=1)
        axes.set_title(f"{name} ({units[name]})" if name in units else name)
        year_axis(axes, most=6)
    return figure


def _legend(figure: Figure, axes: Axes) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
