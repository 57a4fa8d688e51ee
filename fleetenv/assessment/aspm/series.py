"""What each series is a sample of: some of a fleet's components, or a survey's view."""

from dataclasses import dataclass

import numpy as np

from fleetenv.assessment.aspm.catches import ONLY_FLEET, FleetCatches, GearView
from fleetenv.assessment.aspm.inputs import AspmInputs, split_series
from fleetenv.assessment.aspm.options import AspmModelOptions, SeriesOptions
from fleetenv.errors import InputError, check_choice
from fleetenv.text import listing


@dataclass(frozen=True, eq=False)
class SampledSeries:
    """A named series, and the views that it sums."""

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


def place_series(
    inputs: AspmInputs, catches: FleetCatches, species: list[str], options: AspmModelOptions
) -> dict[str, SampledSeries]:
    """Every series in the tables, by name."""
    sampled = [n for table in inputs.compositions.values() for n in split_series(table, ONLY_FLEET)]
    names = dict.fromkeys([*inputs.indices, *sampled])
    for name in options.series:
        check_choice("series of the indices, ages or lengths", name, names)
    placed = {}
    for name in names:
        own = options.series.get(name, SeriesOptions())
        for one in own.species:
            check_choice(f"species for series '{name}'", one, species)
        if fleet := _fleet(name, own, catches.fleets, name in inputs.indices):
            views = _components(name, own, [c for c in catches.components if c.gear == fleet])
        else:
            gear, timing = own.survey or name, _timing(name, own, inputs)
            region = "_".join(own.regions)
            views = [GearView(gear, one, region, timing) for one in own.species or species]
        placed[name] = SampledSeries(name, own, views, bool(fleet))
    return placed


def _fleet(name: str, own: SeriesOptions, fleets: list[str], has_index: bool) -> str | None:
    """None for a survey."""
    if own.fleet:
        check_choice(f"fleet for series '{name}'", own.fleet, fleets)
        return own.fleet
    if own.survey or (name not in fleets and "survey" in name.lower()):
        return None
    if name in fleets or (len(fleets) == 1 and (has_index or name == ONLY_FLEET)):
        return name if name in fleets else fleets[0]
    raise InputError(
        f"Series '{name}' matches no fleet of the catch ({listing(fleets)}). Say what it is: "
        f'series.{name} = {{ fleet = "{fleets[0]}" }} or {{ survey = "NAME" }}.'
    )


def _components(name: str, own: SeriesOptions, of_fleet: list[GearView]) -> list[GearView]:
    if own.timing:
        raise InputError(f"Series '{name}' is of a fleet, which fishes at mid-year. Remove timing.")
    for region in own.regions:
        check_choice(f"region for series '{name}'", region, {c.region: 0 for c in of_fleet})
    views = [c for c in of_fleet if c.region in (own.regions or [c.region])]
    for one in own.species:
        check_choice(f"species caught in series '{name}'", one, {c.species: 0 for c in views})
    return [c for c in views if c.species in (own.species or [c.species])]


def _timing(name: str, own: SeriesOptions, inputs: AspmInputs) -> float:
    index = inputs.indices.get(name)
    if own.timing or index is None or "timing" not in index or index.timing.isna().all():
        return 0.0 if own.timing == "start" else 0.5
    return float(index.timing.mean())
