"""Sea-surface temperature: its climatology, its anomalies and its seasonal indices."""

import calendar
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from fleetenv.analyses.sst.result import SstIndices, SstOverview
from fleetenv.ingest.sst.header import describe
from fleetenv.report import style
from fleetenv.report.basemap import aspect, draw_basemap
from fleetenv.report.blocks import Block, Paragraph, Picture, Section
from fleetenv.results import shows
from fleetenv.spatial.box import Box
from fleetenv.text import count, listing, year_spans

WARM, COOL = style.CONTRAST, style.ESTIMATE


@shows(SstOverview)
def sst_section(sst: SstOverview) -> Section:
    """What was read, the mean field, and the warm and cool spells."""
    known = sst.monthly.dropna(subset="sst")
    place = "the fished squares" if sst.over_fished_squares else "the box"
    finding = (
        f"Over {place}, SST averaged {sst.mean:.1f} °C in {count(sst.months, 'month')} of "
        f"{year_spans(known.year.unique())}."
    )
    blocks: list[Block] = [_source_paragraph(sst)]
    if all(sst.resolution):
        caption = "Mean SST in the warmest and the coolest month, on the product's own grid."
        blocks.append(Picture("climatology", caption, partial(_climatology, sst)))
    if known.sst_anomaly.notna().any():
        warm, cool = known.sst_anomaly.idxmax(), known.sst_anomaly.idxmin()
        finding += (
            f" The warmest month for its season was {_month_and_anomaly(known.loc[warm])} and the "
            f"coolest {_month_and_anomaly(known.loc[cool])}."
        )
        caption = f"SST less its calendar month's mean: by latitude, and over all of {place}."
        blocks.append(Picture("anomaly", caption, partial(_anomalies, sst)))
    else:
        blocks.append(Paragraph("There are no anomalies: no calendar month occurs in two years."))
    return Section("Sea-surface temperature", finding, blocks)


def _source_paragraph(sst: SstOverview) -> Paragraph:
    product = f" ({sst.product})" if sst.product else ""
    height, width = sst.resolution
    cells = f"cells of {height:.3g}° × {width:.3g}°" if all(sst.resolution) else "points"
    area = describe(Box(**sst.box))
    return Paragraph(f"Read from {count(sst.files, 'file')}{product}: {cells} over {area}.")


def _month_and_anomaly(row: pd.Series) -> str:
    return f"{calendar.month_name[int(row.month)]} {row.year:.0f} ({row.sst_anomaly:+.1f} °C)"


def _edges(centres: np.ndarray, side: float) -> np.ndarray:
    inner = (centres[1:] + centres[:-1]) / 2
    return np.r_[centres[0] - side / 2, inner, centres[-1] + side / 2]


def _climatology(sst: SstOverview) -> Figure:
    box, cycle = Box(**sst.box), sst.monthly.groupby("month").sst.mean()
    warmest, coolest = cycle.idxmax(), cycle.idxmin()
    fields = sst.climatology.sel(month=[warmest] if warmest == coolest else [warmest, coolest])
    height = min(3.2 * aspect(box) + 0.3, 5)
    figure, panels = style.panels(len(fields), 2, height, sharey=True)
    figure.set_figwidth(min(style.WIDTH, len(fields) * height / aspect(box) + 1.8))
    cell_height, cell_width = sst.resolution
    y, x = _edges(fields.lat.to_numpy(), cell_height), _edges(fields.lon.to_numpy(), cell_width)
    scale = Normalize(float(fields.min()), float(fields.max()))
    for axes, field in zip(panels, fields, strict=True):
        mesh = axes.pcolormesh(x, y, field, cmap="RdYlBu_r", norm=scale)
        draw_basemap(axes, box)
        axes.set_title(calendar.month_name[int(field.month)])
    figure.colorbar(mesh, ax=panels, label="SST (°C)", shrink=0.8)
    return figure


def _anomalies(sst: SstOverview) -> Figure:
    figure = style.new_figure(4.8)
    above, below = figure.subplots(2, sharex=True, height_ratios=[2, 1])
    when, field = mid_month(sst.monthly), sst.by_latitude
    limit = float(np.nanquantile(np.abs(field), 0.995))
    if limit == 0:
        limit = 1
    y = _edges(field.lat.to_numpy(), sst.square_height)
    mesh = above.pcolormesh(
        _edges(when, 1 / 12), y, field.T, cmap="RdBu_r", vmin=-limit, vmax=limit
    )
    above.yaxis.set_major_formatter(
        FuncFormatter(lambda y, _: f"{-y:g}°S" if y < 0 else f"{abs(y):g}°N")
    )
    figure.colorbar(mesh, ax=above, label="Anomaly (°C)", extend="both")
    draw_monthly_anomaly(below, sst.monthly)
    return figure


def draw_monthly_anomaly(axes: Axes, monthly: pd.DataFrame) -> None:
    """The monthly SST anomaly, warm above the line and cool below."""
    starts = mid_month(monthly) - 1 / 24
    edges = np.append(starts, starts[-1] + 1 / 12)
    anomaly = monthly.sst_anomaly.fillna(0)
    axes.stairs(anomaly.clip(lower=0), edges, fill=True, color=WARM)
    axes.stairs(anomaly.clip(upper=0), edges, fill=True, color=COOL)
    axes.set_ylabel("SST anomaly (°C)")
    style.year_axis(axes)


def mid_month(table: pd.DataFrame) -> np.ndarray:
    """The middle of each row's month, in years."""
    return (table.get("calendar_year", table.year) + (table.month - 0.5) / 12).to_numpy()


@shows(SstIndices)
def sst_indices_section(result: SstIndices) -> Section:
    """The years that the indices cover, and how the latest year compares with the rest."""
    title, known = "SST indices", result.indices.dropna(subset="value")
    if known.empty:
        return Section(title, "The SST can give none of the indices that were asked for.")
    indices = count(known.name.nunique(), "index", "indices")
    finding = f"The SST gives {indices}, with complete seasons in {year_spans(set(known.year))}."
    caption = "Each index's anomaly by year: warmer than usual above the line, and cooler below."
    picture = Picture("indices", caption, partial(_index_anomalies, result))
    return Section(title, finding + _latest_year_sentence(known), [picture])


def _latest_year_sentence(known: pd.DataFrame) -> str:
    year = known.year.max()
    latest = known[known.year == year]
    anomaly = latest.anomaly.round(9)  # an index that never changes is neither warm nor cool
    clauses = []
    if (anomaly > 0).any():
        clauses.append(f"warmer than usual according to {listing(latest.name[anomaly > 0])}")
    if (anomaly < 0).any():
        clauses.append(f"cooler than usual according to {listing(latest.name[anomaly < 0])}")
    return f" In {year} the sea was {', and '.join(clauses)}." if clauses else ""


def _index_anomalies(result: SstIndices) -> Figure:
    by_name = result.indices.groupby("name", sort=False)
    definitions = result.definitions.set_index("name")
    figure, panels = style.panels(by_name.ngroups, 2, 1.7, sharex=True)
    for axes, name in zip(panels, result.indices.name.unique(), strict=True):
        index, definition = by_name.get_group(name), definitions.loc[name]
        axes.bar(index.year, index.anomaly, color=np.where(index.anomaly > 0, WARM, COOL))
        axes.set(title=f"{name}, {definition.season}", ylabel=definition.unit)
        style.year_axis(axes, most=6)
    figure.supylabel("Anomaly: above 0 is warm", fontsize="medium")
    return figure
