"""The order and wording of the age-structured model's section."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from fleetenv.assessment.aspm.report import figures
from fleetenv.assessment.aspm.result import Aspm
from fleetenv.assessment.fitting import report as fitting
from fleetenv.report.blocks import Block, Heading, Paragraph, Picture, Section, Table
from fleetenv.results import shows
from fleetenv.text import count, number, percent, plain_name, year_spans

STATUS = {"b_over_bmsy": "B/Bmsy", "f_over_fmsy": "F/Fmsy"}


@shows(Aspm)
def aspm_section(aspm: Aspm, truth: pd.DataFrame | None = None) -> Section:
    """Status and risk first; or, where there can be none, the reason and its evidence."""
    parts = {
        "": _status(aspm, truth),
        "Projections and risk": _projections(aspm),
        "The model": _model(aspm),
        "How well it fits": _fit(aspm),
        "Other assumptions": _sensitivities(aspm),
    }
    blocks: list[Block] = []
    for heading, part in parts.items():
        own_blocks = list(part)
        if heading and own_blocks:
            blocks.append(Heading(heading))
        blocks += own_blocks
    return Section("Age-structured production model", aspm.withheld or _finding(aspm), blocks)


def _has_several_species(aspm: Aspm) -> bool:
    return aspm.biomass.species.nunique() > 1


def _by_species(aspm: Aspm, table: pd.DataFrame | None) -> list[tuple[str, pd.DataFrame]]:
    """Each species' rows; none at all if advice is withheld."""
    if table is None or aspm.withheld:
        return []
    return list(table.groupby("species", sort=False))


def _of(aspm: Aspm, species: str) -> str:
    return f" of {species}" if _has_several_species(aspm) else ""


def _for_species(aspm: Aspm, species: str, picture: Picture) -> Picture:
    """A picture of one species, named for it where there are several."""
    if not _has_several_species(aspm):
        return picture
    place = list(aspm.biomass.species.unique()).index(species) + 1
    name = f"{picture.name}_{place}_{plain_name(species)}"
    return replace(picture, name=name, caption=f"{species}. {picture.caption}")


def _finding(aspm: Aspm) -> str:
    sentences = fitting.recovery_caution(aspm.warnings)
    for species, rows in _by_species(aspm, aspm.biomass):
        last, whose = rows.iloc[-1], _of(aspm, species)
        sentences.append(
            f"At the start of {aspm.year} the spawning biomass{whose} is {number(last.ssb)} "
            f"{aspm.unit}: {percent(last.depletion)} of its unfished size (95% interval "
            f"{percent(last.depletion_lower)} to {percent(last.depletion_upper)}) and "
            f"{last.b_over_bmsy:.2f} times Bmsy. F is {last.f_over_fmsy:.2f} times Fmsy."
        )
    in_all = " in all" if _has_several_species(aspm) else ""
    sentences.append(f"MSY is {number(aspm.msy)} {aspm.unit}{in_all}.")
    if flags := int((aspm.checklist.status == "flagged").sum()):
        sentences.append(f"The checklist has {count(flags, 'flag')}.")
    return " ".join(sentences)


def _status(aspm: Aspm, truth: pd.DataFrame | None) -> Iterator[Block]:
    if _has_several_species(aspm):
        truth = None  # it does not say which species it is of
    for species, draws in _by_species(aspm, aspm.kobe):
        rows = aspm.biomass[aspm.biomass.species == species]
        points = aspm.estimates[aspm.estimates.species == species].set_index("quantity").estimate
        draw = partial(figures.status, rows, points, truth, aspm.unit)
        caption = "The stock and its catches, with 95% intervals. F is a fished proportion."
        yield _for_species(aspm, species, Picture("biomass", caption, draw, also=["pdf"]))
        yield _for_species(aspm, species, fitting.kobe(rows, draws, STATUS))
    yield fitting.checklist_table(aspm.checklist)


def _projections(aspm: Aspm) -> Iterator[Block]:
    if aspm.risk is None:
        return
    mean = "the stock-recruit curve"
    if aspm.options.future_recruitment:
        first, last = aspm.options.future_recruitment
        mean += f", scaled to the year classes of {first}–{last}"
    text = (
        f"Each of {aspm.options.replicates:,} draws has its own stock and year classes, and keeps "
        f"the last pattern of fishing by age. Recruits scatter about {mean}."
    )
    if years := aspm.forecast_years:
        text += f" The recruitment forecast weights the year classes of {year_spans(years)}."
    yield Paragraph(text)
    headers = {
        "scenario": "Scenario",
        **_species_header(aspm),
        "catch": f"Catch in {aspm.year + 1} ({aspm.unit})",
        "depletion": "B/K",
    }
    chances = {
        "p_decline": f"Lower than in {aspm.year}",
        "p_below_bmsy": "Under Bmsy",
        "p_below_limit": f"Under {aspm.options.limit:.0%} of K",
        "p_catch_short": "Catch ever falls short",
    }
    caption = f"The start of {aspm.risk.year.max()}: medians, and risks as shares of the draws."
    yield Table(caption, aspm.risk, headers | chances, dict.fromkeys(chances, percent))
    for species, future in _by_species(aspm, aspm.projections):
        past = aspm.biomass[aspm.biomass.species == species]
        yield _for_species(
            aspm, species, fitting.projections(past, future, "b_over_bmsy", "B/Bmsy")
        )


def _species_header(aspm: Aspm) -> dict[str, str]:
    return {"species": "Species"} if _has_several_species(aspm) else {}


def _model(aspm: Aspm) -> Iterator[Block]:
    yield Paragraph(_description(aspm))
    yield _series_table(aspm)
    yield from _estimates_tables(aspm)
    yield from _model_pictures(aspm)
    yield _parameters_table(aspm)


def _series_table(aspm: Aspm) -> Table:
    headers = {
        "series": "Series",
        "data": "Data",
        "source": "Of a",
        "gear": "Selectivity",
        **_species_header(aspm),
        "regions": "Regions",
        "timing": "Year gone",
        "weight": "Weight",
    }
    formats = {"timing": ".2g", "weight": "g"}
    return Table("What each series was taken to be.", aspm.series, headers, formats)


def _estimates_tables(aspm: Aspm) -> Iterator[Block]:
    year, unit = aspm.year, aspm.unit
    titles = {
        "K": f"Unfished spawning biomass, K ({unit})",
        "msy": f"MSY ({unit})",
        "b_msy": f"Bmsy ({unit})",
        "f_msy": "Fmsy",
        "ssb": f"Spawning biomass, {year} ({unit})",
        "depletion": f"B/K, {year}",
        "recruits": f"Recruits, {year} (millions)",
        "harvest": f"F, {year}",
    } | {name: f"{title}, {year}" for name, title in STATUS.items()}
    for species, rows in _by_species(aspm, aspm.estimates):
        caption = f"Reference points and status{_of(aspm, species)}."
        yield fitting.estimates_table(caption, rows, titles)


def _model_pictures(aspm: Aspm) -> Iterator[Block]:
    for species, lines in _by_species(aspm, aspm.curves):
        years = aspm.biomass[aspm.biomass.species == species]
        draw = partial(figures.curves, lines, years, aspm.unit)
        caption = "The stock-recruit and yield curves, with a point for each year."
        yield _for_species(aspm, species, Picture("curves", caption, draw))
    if aspm.selectivity is not None:
        yield Picture("selectivity", "Selectivity.", partial(figures.selectivity, aspm.selectivity))
    if aspm.fishing is not None and (aspm.catch_fitted or len(aspm.fishing) > len(aspm.biomass)):
        draw = partial(figures.fishing, aspm.fishing, aspm.catch_fit)
        yield Picture("fishing", "Each fleet's fishing, and the fit to the catches.", draw)


def _parameters_table(aspm: Aspm) -> Table:
    headers = {"parameter": "Parameter", "treated": "Treated as", "estimate": "Value"}
    if aspm.withheld:
        caption = "Where the search ended. These are not estimates to use."
        return Table(caption, aspm.parameters, headers)
    headers |= {"cv": "CV", "lower": "Lower 95%", "upper": "Upper 95%"}
    return Table("The named parameters.", aspm.parameters, headers)


def _description(aspm: Aspm) -> str:
    options = aspm.options
    catches = "fitted" if aspm.catch_fitted else "taken as exact"
    recruitment = "follows a Beverton-Holt curve"
    if aspm.sigma_r:
        correction = "with" if options.bias_correction else "without"
        recruitment += (
            f", with σ_R = {aspm.sigma_r:g} and ρ = {options.rho:g}, {correction} a bias correction"
        )
    return (
        f"The stock starts unfished in {aspm.biomass.year.min()}, and catches are {catches}. "
        f"Recruitment {recruitment}. Intervals are by the delta method, and hold only if every "
        "fixed value is right."
    )


def _fit(aspm: Aspm) -> Iterator[Block]:
    yield fitting.index_fits(aspm.residuals)
    if len(aspm.compositions):
        caption = (
            "Ages and lengths: observed (bars) and fitted (line). A blue bubble is more fish than "
            "fitted, and an orange one fewer. The first and last class pool all beyond them."
        )
        yield Picture("compositions", caption, partial(figures.compositions, aspm.compositions))
    headers = {"component": "Component", "series": "Series", "nll": "−ln likelihood"}
    yield Table("The objective, by component.", aspm.likelihood, headers, {"nll": "z.2f"})
    if len(aspm.profiles):
        yield fitting.profiles(aspm.profiles, {})
    titles = {"ssb": "Spawning biomass", "depletion": "B/K", "recruits": "Recruits"}
    for species, paths in _by_species(aspm, aspm.retrospective):
        if paths.last_year.nunique() > 1:
            recent = paths[paths.year > aspm.year - 25]
            yield _for_species(
                aspm, species, fitting.retrospective(recent, titles, aspm.mohns_rho[species])
            )
    if len(aspm.hindcast):
        yield fitting.hindcast(aspm.hindcast, aspm.residuals, aspm.index_tests)


def _sensitivities(aspm: Aspm) -> Iterator[Block]:
    runs, paths = aspm.sensitivities, aspm.sensitivity_paths
    if runs is None or paths is None:
        return
    headers = {"run": "Run", **_species_header(aspm), "year": "Year", "K": "K", "msy": "MSY"}
    headers |= {"ssb": "Spawning biomass", "depletion": "B/K", **STATUS, "objective": "Objective"}
    caption = (
        "Best fits under other assumptions. A warning explains any gap. Objectives compare only "
        "where the data, weights and priors are the same."
    )
    yield Table(caption, runs, headers, {"objective": ".1f"})
    if len(paths):
        yield Picture(
            "sensitivities", "Each run.", partial(figures.sensitivities, paths, aspm.unit)
        )
