"""Where the fleet fished: the interactive map, the maps to print, and the summaries."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from fleetenv.analyses.maps.options import PrintOptions
from fleetenv.analyses.maps.report.explorer import explorer
from fleetenv.analyses.maps.report.overlays import MapLine, overlays
from fleetenv.analyses.maps.report.print_maps import (
    MapPanel,
    change_panels,
    draw_maps,
    draw_page,
    series_panels,
    split_into_pages,
)
from fleetenv.analyses.maps.report.sheets import MapSeries, divisions_of, series_of
from fleetenv.analyses.maps.report.summaries import band_label, share_figure, spread_figure
from fleetenv.analyses.maps.result import EffortMaps
from fleetenv.report.basemap import latitude_label, longitude_label
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section, Table, account_table
from fleetenv.results import shows
from fleetenv.text import count, percent

TITLE = "Fleet effort"
MOST_PAGES = 3


def maps_section(maps: EffortMaps, options: PrintOptions) -> Section:
    """The whole atlas."""
    series, lines = series_of(maps), overlays(maps, options.contours)
    printed = _PrintedMaps(maps, options, lines)
    blocks = [
        *_on_withholding(maps),
        Heading("Interactive map"),
        explorer(maps, series.values(), lines),
        Heading("All years"),
        *printed.overall(series[()]),
        *(block for each in series.values() if each.by for block in printed.divided(each)),
        *printed.change(),
        Heading("Centre, spread and shares"),
        *_summaries(maps),
        account_table(maps.filters),
    ]
    return Section(TITLE, _finding(maps), blocks)


@shows(EffortMaps)
def brief_maps_section(maps: EffortMaps) -> Section:
    """The maps of effort and the summaries. No map is prepared until it is drawn."""
    pictures = [_effort_picture(maps, "effort_all_years", ())]
    for by in divisions_of(maps):
        if by:
            pictures.append(_effort_picture(maps, f"effort_by_{'_'.join(by)}", by))
    if maps.change is not None:
        pictures.append(_effort_picture(maps, "change", "change"))
    return Section(TITLE, _finding(maps), [*pictures, *_summaries(maps)])


def _effort_picture(maps: EffortMaps, name: str, by: str | tuple[str, ...]) -> Picture:
    return Picture(name, "Effort in each square.", partial(draw_maps, maps, "effort", by))


def _finding(maps: EffortMaps) -> str:
    finding = f"The fleet fished {count(len(maps.effort_all_years), 'square')} of {maps.grid}."
    centres = list(maps.spread.dropna(subset="centre_lat").itertuples())
    if len(centres) > 1:
        first, last = (
            f"{latitude_label(round(row.centre_lat, 1))} "
            f"{longitude_label(round(row.centre_lon, 1))} in {row.year}"
            for row in (centres[0], centres[-1])
        )
        finding += f" Its effort was centred on {first} and on {last}."
    if maps.share_withheld:
        finding += (
            f" The rule of {maps.min_vessels} vessels withholds {percent(maps.share_withheld)} of "
            "the effort from the yearly maps."
        )
    return finding


def _on_withholding(maps: EffortMaps) -> Iterator[Block]:
    if maps.share_withheld:
        yield Paragraph(
            f"A square is withheld if fewer than {maps.min_vessels} vessels fished it at the level "
            "shown, or if it would let such a square be worked out by subtraction. For the same "
            "reason a sum over years or squares may leave out withheld fishing: the tables mark "
            "it as partial, and each caption gives the share left out."
        )


@dataclass(frozen=True)
class _PrintedMaps:
    """The pictures that are also saved in the formats for print."""

    maps: EffortMaps
    options: PrintOptions
    lines: Sequence[MapLine]

    @cached_property
    def variables(self) -> list[str]:
        return [name for name in self.options.variables if name in self.maps.labels]

    def overall(self, series: MapSeries) -> Iterator[Block]:
        [(years, squares)] = series.sheets.items()
        note = _left_out(self.maps, series.table)
        caption = f"Effort in each square, {years}.{note} Shoreline: GSHHG."
        yield self._picture("effort_all_years", caption, series_panels(series, "effort"))
        others = {name: scale for name, scale in series.scales.items() if name != "effort"}
        panels = [
            MapPanel(_noun(scale.label), squares, name, scale) for name, scale in others.items()
        ]
        caption = f"The same squares, {years}. CPUE is total catch over total effort.{note}"
        yield self._picture("others_all_years", caption, panels)

    def divided(self, series: MapSeries) -> Iterator[Block]:
        yield Heading(f"By {series.name}")
        for variable in self.variables:
            pages = split_into_pages(self.maps, series_panels(series, variable))
            if len(pages) > MOST_PAGES and series.by != ("year",):
                yield Paragraph(
                    f"These {len(series.sheets):,} maps are too many to print. They are in the "
                    f"interactive map and in {series.table}.csv."
                )
                return
            for page, panels in enumerate(pages, start=1):
                name = f"{variable}_by_{'_'.join(series.by)}"
                caption = f"{_noun(self.maps.labels[variable])} by {series.name}, on one scale"
                if len(pages) > 1:
                    name += f"_{page}"
                    caption += f" (page {page} of {len(pages)})"
                yield self._picture(name, f"{caption}.{_left_out(self.maps, series.table)}", panels)

    def change(self) -> Iterator[Block]:
        if self.maps.periods and self.variables:
            before, after = self.maps.periods
            caption = (
                f"The change from {before} to {after}. Effort and catch are yearly means, and "
                "vessels are counted over each period. CPUE needs fishing in both. A square "
                "withheld in either period is withheld here."
            )
            yield Heading("Change between periods")
            yield self._picture("change", caption, change_panels(self.maps, self.variables))

    def _picture(self, name: str, caption: str, panels: Sequence[MapPanel]) -> Picture:
        draw = partial(draw_page, self.maps, panels, self.lines)
        return Picture(name, caption, draw, self.options.formats)


def _summaries(maps: EffortMaps) -> Iterator[Block]:
    caption = "The effort-weighted mean position, and the sea area of the squares fished."
    yield Picture("spread", caption + _left_out(maps, "spread"), partial(spread_figure, maps))
    yield _spread_table(maps)
    by_class = {"region": maps.by_region, "depth": maps.by_depth, "latitude": maps.by_latitude}
    for column, table in by_class.items():
        if table is not None:
            name = f"by_{column}"
            caption = f"Each year's effort by {column}.{_left_out(maps, name)}"
            label = band_label if column == "latitude" else str
            yield Picture(name, caption, partial(share_figure, table, column, label))


def _spread_table(maps: EffortMaps) -> Table:
    headers = {"year": "Year"}
    for name in ("effort", "catch", "vessels"):
        if name in maps.labels:
            headers[name] = maps.labels[name]
    headers |= {
        "centre_lat": "Centre: latitude",
        "centre_lon": "Centre: longitude",
        "area_km2": "Area fished (km²)",
        "area_90_km2": "With 90% of effort (km²)",
    }
    if maps.spread.partial.any():
        headers["partial"] = "Partial"
    formats = {"centre_lat": latitude_label, "centre_lon": longitude_label}
    return Table("The fleet by year. A dash is withheld.", maps.spread, headers, formats)


def _left_out(maps: EffortMaps, table: str) -> str:
    share = maps.share_left_out[table]
    return f" Left out as confidential: {percent(share)} of the effort." if share else ""


def _noun(label: str) -> str:
    """A variable's label without its unit."""
    return label.partition(" (")[0]
