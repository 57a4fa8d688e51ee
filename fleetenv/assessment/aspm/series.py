"""What each series is a sample of: some of a fleet's components, or a survey's view."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.catches import ONLY_FLEET, FleetCatches, GearView
from fleetenv.assessment.aspm.inputs import AspmInputs, split_series
from fleetenv.assessment.aspm.options import AspmModelOptions, SeriesOptions
from fleetenv.errors import InputError, check_choice
from fleetenv.text import listing


@dataclass(frozen=True, eq=False)
class SampledSeries:
    """A named series, and the views that it sums. It is a fleet's if `commercial`."""

    name: str
    options: SeriesOptions
    views: list[GearView]
    commercial: bool

    @property
    def gear(self) -> str:
        return self.views[0].gear

    def among(self, views: list[GearView]) -> np.ndarray:
        """1 for each of the views that it sums."""
        return np.array([view in self.views for view in views], float)


def identify_series(
    inputs: AspmInputs, catches: FleetCatches, species: list[str], options: AspmModelOptions
) -> dict[str, SampledSeries]:
    """Every series in the tables of indices, ages and lengths, by name."""
    names = dict.fromkeys(inputs.indices)
    for table in inputs.compositions.values():
        names |= dict.fromkeys(split_series(table, ONLY_FLEET))
    for name in options.series:
        check_choice("series of the indices, ages or lengths", name, names)
    series = {}
    for name in names:
        settings = options.series.get(name, SeriesOptions())
        for one in settings.species:
            check_choice(f"species for series '{name}'", one, species)
        fleet = _fleet(name, settings, catches.fleets, has_index=name in inputs.indices)
        if fleet:
            views = _components(name, settings, [c for c in catches.components if c.gear == fleet])
        else:
            gear, region = settings.survey or name, "_".join(settings.regions)
            timing = _survey_timing(settings, inputs.indices.get(name))
            views = [GearView(gear, one, region, timing) for one in settings.species or species]
        series[name] = SampledSeries(name, settings, views, commercial=bool(fleet))
    return series


def _fleet(name: str, settings: SeriesOptions, fleets: list[str], has_index: bool) -> str | None:
    """The fleet that a series is of; None for a survey."""
    if settings.fleet:
        check_choice(f"fleet for series '{name}'", settings.fleet, fleets)
        return settings.fleet
    if settings.survey:
        return None
    if name in fleets:
        return name
    if "survey" in name.lower():
        return None
    if len(fleets) == 1 and (has_index or name == ONLY_FLEET):
        return fleets[0]
    raise InputError(
        f"Series '{name}' matches no fleet of the catch ({listing(fleets)}). Say what it is: "
        f'series.{name} = {{ fleet = "{fleets[0]}" }} or {{ survey = "NAME" }}.'
    )


def _components(name: str, settings: SeriesOptions, of_fleet: list[GearView]) -> list[GearView]:
    """Those of a fleet's components that are in the series' regions and of its species."""
    if settings.timing:
        raise InputError(f"Series '{name}' is of a fleet, which fishes at mid-year. Remove timing.")
    components = of_fleet
    if settings.regions:
        fished = dict.fromkeys(c.region for c in components)
        for region in settings.regions:
            check_choice(f"region for series '{name}'", region, fished)
        components = [c for c in components if c.region in settings.regions]
    if settings.species:
        caught = dict.fromkeys(c.species for c in components)
        for species in settings.species:
            check_choice(f"species caught in series '{name}'", species, caught)
        components = [c for c in components if c.species in settings.species]
    return components


def _survey_timing(settings: SeriesOptions, index: pd.DataFrame | None) -> float:
    """The share of the year gone: by the settings, or the mean of the index's own, or a half."""
    if settings.timing:
        return 0.0 if settings.timing == "start" else 0.5
    if index is not None and "timing" in index and index.timing.notna().any():
        return float(index.timing.mean())
    return 0.5
