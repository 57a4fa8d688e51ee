"""Sea-surface temperature: its climatology and its anomalies."""

import calendar
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from fleetenv.analyses.catchability.report.figures import draw_spells, mid_month
from fleetenv.analyses.sst.overview import SstOverview
from fleetenv.ingest.sst.header import describe
from fleetenv.report import style
from fleetenv.report.basemap import aspect, draw_basemap
from fleetenv.report.blocks import Block, Paragraph, Picture, Section
from fleetenv.results import shows
from fleetenv.spatial.box import Box
from fleetenv.text import count, year_spans


@shows(SstOverview)
def sst_section(sst: SstOverview) -> Section:
    """What was read, the mean field, and the warm and cool spells."""
    known = sst.monthly.dropna(subset="sst")
    place = "the fished squares" if sst.over_fished_squares else "the box"
    finding = (
        f"Over {place}, SST averaged {sst.mean:.1f} °C in {count(sst.months, 'month')} of "
        f"{year_spans(known.year.unique())}."
    )
    cells = f"cells of {sst.resolution[0]:.3g}° × {sst.resolution[1]:.3g}°"
    read = (
        f"Read from {count(sst.files, 'file')}{f' ({sst.product})' if sst.product else ''}: "
        f"{cells if all(sst.resolution) else 'points'} over {describe(Box(**sst.box))}."
    )
    blocks: list[Block] = [Paragraph(read)]
    if all(sst.resolution):
        caption = "Mean SST in the warmest and the coolest month, on the product's own grid."
        blocks.append(Picture("climatology", caption, partial(_climatology, sst)))
    if known.sst_anomaly.notna().any():
        warm, cool = known.sst_anomaly.idxmax(), known.sst_anomaly.idxmin()
        finding += (
            f" The warmest month for its season was {_spell(known.loc[warm])} and the coolest "
            f"{_spell(known.loc[cool])}."
        )
        caption = f"SST less its calendar month's mean: by latitude, and over all of {place}."
        blocks.append(Picture("anomaly", caption, partial(_anomalies, sst)))
    else:
        blocks.append(Paragraph("There are no anomalies: no calendar month occurs in two years."))
    return Section("Sea-surface temperature", finding, blocks)


def _spell(row: pd.Series) -> str:
    return f"{calendar.month_name[int(row.month)]} {row.year:.0f} ({row.sst_anomaly:+.1f} °C)"


def _edges(centres: np.ndarray, side: float) -> np.ndarray:
    inner = (centres[1:] + centres[:-1]) / 2
    return np.r_[centres[0] - side / 2, inner, centres[-1] + side / 2]


def _climatology(sst: SstOverview) -> Figure:
    box, cycle = Box(**sst.box), sst.monthly.groupby("month").sst.mean()
    fields = sst.climatology.sel(month=list(dict.fromkeys([cycle.idxmax(), cycle.idxmin()])))
    height = min(3.2 * aspect(box) + 0.3, 5)
    figure, panels = style.panels(len(fields), 2, height, sharey=True)
    figure.set_figwidth(min(style.WIDTH, len(fields) * height / aspect(box) + 1.8))
    y, x = map(_edges, (fields.lat.to_numpy(), fields.lon.to_numpy()), sst.resolution)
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
    limit = float(np.nanquantile(np.abs(field), 0.995)) or 1
    y = _edges(field.lat.to_numpy(), sst.square_height)
    mesh = above.pcolormesh(
        _edges(when, 1 / 12), y, field.T, cmap="RdBu_r", vmin=-limit, vmax=limit
    )
    above.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{abs(y):g}°{'NS'[int(y < 0)]}"))
    figure.colorbar(mesh, ax=above, label="Anomaly (°C)", extend="both")
    draw_spells(below, sst.monthly)
    return figure
