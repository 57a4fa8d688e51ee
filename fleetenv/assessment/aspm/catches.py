"""Who catches what: the fishery's components, and the catches that sum them."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.arrays import ABSENT, CatchArrays, RemovalArrays
from fleetenv.assessment.aspm.biology import COMBINED
from fleetenv.assessment.aspm.options import AspmModelOptions
from fleetenv.assessment.fitting.series import doubtful_catches, jumps, refuse_years
from fleetenv.errors import InputError, suggest
from fleetenv.ingest.series.input_table import InputTable
from fleetenv.text import year_spans

ONLY_FLEET = "fishery"


class GearView(NamedTuple):
    """One species in one region, as a fleet or a survey meets it. An empty name means all."""

    gear: str
    species: str
    region: str
    timing: float = 0.5

    @property
    def names(self) -> tuple[str, str, str]:
        return self.gear, self.species, self.region

    @property
    def title(self) -> str:
        return ", ".join(name for name in self.names if name)

    def covers(self, other: "GearView") -> bool:
        return all(mine in ("", its) for mine, its in zip(self.names, other.names, strict=True))


@dataclass(frozen=True, eq=False)
class FleetCatches:
    """The catch table, and each component's part of it."""

    years: np.ndarray
    components: list[GearView]
    """Each species in each region that a fleet catches."""
    records: list[GearView]
    """The series in the table. Each is the catch of one component, or the sum of several."""
    observed: np.ndarray
    """(year, record): the catch, or NaN."""
    cover: np.ndarray
    """(record, component): true for each component that the record sums."""
    split: np.ndarray
    """(year, component): its own catch where `known`, and otherwise a first guess."""
    known: np.ndarray
    """(year, component): true where a record gives this component's catch alone."""
    fitted: bool
    """Whether the model fits the catches, or takes them as exact."""
    warnings: list[str]

    @property
    def fleets(self) -> list[str]:
        return list(dict.fromkeys(component.gear for component in self.components))

    def removal_arrays(self) -> RemovalArrays:
        """What the model needs to remove the catches."""
        fished = self.split > 0
        places = np.full(fished.shape, ABSENT)
        places[fished] = np.arange(fished.sum())
        return RemovalArrays(guess=self.split, multiplier_place=places)

    def likelihood_arrays(self, options: AspmModelOptions) -> CatchArrays:
        """What the model needs to fit the catches, and the random walk of θ."""
        reference = self._references()
        is_reference = reference == np.arange(len(reference))

        def across_step(condition: np.ndarray) -> np.ndarray:
            """True where it holds of a component and its reference, in a year and the next."""
            of_both = condition & condition[:, reference]
            return of_both[:-1] & of_both[1:]

        sd = np.where(across_step(self.known), options.known_theta_sd or np.inf, options.theta_sd)
        walks = across_step(self.split > 0) & np.isfinite(sd) & ~is_reference
        used, is_combined = self.observed > 0, self.cover.sum(axis=1) > 1
        identity = np.eye(len(reference))
        return CatchArrays(
            log_observed=np.log(np.where(used, self.observed, 1)),
            used=used,
            components=self.cover.astype(float),
            sd=np.where(is_combined, options.combined_catch_sd, options.catch_sd),
            theta_contrast=identity - identity[reference],
            theta_used=walks,
            theta_sd=np.where(walks, sd, 1),
        )

    def _references(self) -> np.ndarray:
        """For each component, the place of the one in its fleet that is fished in most years."""
        fleets = np.array([component.gear for component in self.components])
        years_fished = (self.split > 0).sum(axis=0)
        return np.array([np.where(fleets == fleet, years_fished, 0).argmax() for fleet in fleets])


def read_catches(sample: InputTable, species: list[str], options: AspmModelOptions) -> FleetCatches:
    """The catches, checked, with a first guess at the parts of each combined catch."""
    table = _by_record(sample, species, options.last_year)
    records = [GearView(*names) for names in table.columns]
    components = _components(records, species)
    cover = np.array([[record.covers(c) for c in components] for record in records])
    is_combined = cover.sum(axis=1) > 1
    sole_cover = cover & ~is_combined[:, None]

    given = table.notna().to_numpy()
    sole_records = given @ sole_cover.astype(int)  # by year and component
    if (sole_records > 1).any():
        raise InputError(f"{sample.name} gives a catch twice, by name and as 'all'. Keep one.")
    known = sole_records == 1
    warnings = doubtful_catches(table.sum(axis=1))
    for record in records:
        warnings += jumps(table[record.names], f"The catch of {record.title}")
    warnings += _check_every_year(given @ cover, components, table.index, sample.name)

    own_catch = table.fillna(0).to_numpy() @ sole_cover
    split, split_warnings = _split(table, cover, known, own_catch, sample.name)
    fitted = bool(is_combined.any()) if options.fit_catch is None else options.fit_catch
    if not fitted:
        refuse_years(
            pd.Series(((split > 0) & ~known).any(axis=1), table.index),
            f"{sample.name} has only combined catches in",
            "They cannot be removed exactly: remove fit_catch.",
        )
    fished = split.sum(axis=0) > 0
    components = [c for c, kept in zip(components, fished, strict=True) if kept]
    for name in species:
        if not any(component.species == name for component in components):
            raise InputError(
                f"{sample.name} has no catch of {name} above zero, so nothing shows its size. "
                "Check the names and years."
            )
    return FleetCatches(
        years=table.index.to_numpy(),
        components=components,
        records=records,
        observed=table.to_numpy(),
        cover=cover[:, fished],
        split=split[:, fished],
        known=known[:, fished],
        fitted=fitted,
        warnings=warnings + split_warnings,
    )


def _by_record(sample: InputTable, species: list[str], last_year: int | None) -> pd.DataFrame:
    """A row for each year, and a column for each fleet, species and region."""
    keys = ["fleet", "species", "region"]
    rows = sample.check(filled=["fleet"]).reindex(columns=["year", "catch", *keys])
    rows[keys] = rows[keys].astype("str").fillna({"fleet": ONLY_FLEET}).fillna("")
    for key in ("species", "region"):
        rows[key] = rows[key].mask(rows[key].str.lower().isin(COMBINED), "")
    unknown = rows.species[~rows.species.isin(["", *species])]
    if len(unknown):
        name = unknown.iloc[0]
        fault = f"'{name}' is not among the species of the biology"
        sample.refuse(rows.species == name, fault, suggest(name, species))
    sample.refuse(rows.duplicated(["year", *keys]), "it repeats the catch of another")
    sample.refuse(~rows.year.between(1000, 2999), "the year does not have four digits")
    if last_year:
        rows = rows[rows.year <= last_year]
    remedy = "Give an estimate, or 0; or delete the row if a combined catch covers it."
    sample.refuse(rows.catch.isna(), "catch is empty", remedy)
    if rows.year.nunique() < 3:
        raise InputError(f"{sample.name} has under 3 years to fit. Check it, and last_year.")
    table = rows.pivot(index="year", columns=keys, values="catch")
    return table.reindex(pd.RangeIndex(table.index[0], table.index[-1] + 1, name="year"))


def _components(records: list[GearView], species: list[str]) -> list[GearView]:
    """Those that are named, and all those of a combined record that covers no named one."""
    components: list[GearView] = []
    most_detailed_first = sorted(records, key=lambda r: (not r.region, not r.species))
    for record in most_detailed_first:
        if any(record.covers(component) for component in components):
            continue
        regions = [record.region]
        if not record.region:
            regions = [c.region for c in components if c.gear == record.gear] or [""]
        names = [record.species] if record.species else species
        for name, region in product(names, dict.fromkeys(regions)):
            components.append(GearView(record.gear, name, region))
    return sorted(components)


def _check_every_year(
    recorded: np.ndarray, components: list[GearView], years: pd.Index, file: str
) -> list[str]:
    """A component is fished from its first record on, and needs one in every later year.

    `recorded` is by year and component. The warning names the components that start late.
    """
    late = []
    for component, has_record in zip(components, recorded.T, strict=True):
        has_started = np.logical_or.accumulate(has_record)
        refuse_years(
            pd.Series(has_started & ~has_record, years),
            f"{file} has no catch of {component.title} for",
            "The model needs every year's: give an estimate, or 0 if nothing was caught.",
        )
        if not has_record[0]:
            late.append(component.title)
    return [f"No catch is assumed before the first record of: {'; '.join(late)}."] if late else []


def _split(
    table: pd.DataFrame, cover: np.ndarray, known: np.ndarray, own_catch: np.ndarray, file: str
) -> tuple[np.ndarray, list[str]]:
    """Share what each combined catch leaves over among its other components, as in other years."""
    split, settled, warnings = own_catch.copy(), known.copy(), []
    mean_known_catch = own_catch.sum(axis=0) / np.maximum(known.sum(axis=0), 1)
    usual_catch = np.where(known.any(axis=0), mean_known_catch, np.nanmean(table))
    fewest_components_first = np.argsort(cover.sum(axis=1), kind="stable")
    for record in fewest_components_first:
        total, title = table.iloc[:, record], GearView(*table.columns[record]).title
        sharing = cover[record] & ~settled & total.notna().to_numpy()[:, None]
        weights = np.where(sharing, usual_catch, 0)
        # At least 1% is left over, so that the search starts with some catch in each component.
        left = np.maximum(total - split @ cover[record], 0.01 * total).fillna(0).to_numpy()
        split += left[:, None] * weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
        settled |= sharing

        parts = split @ cover[record]
        refuse_years(
            total.notna() & ((total > 0) != (parts > 0)),
            f"{file}: of the catch of {title} and the sum of its parts, only one is zero in",
            "Correct them.",
        )
        far_off = total.index[(total - parts).abs() > 0.3 * total]
        if len(far_off):
            warnings.append(
                f"The catch of {title} is over 30% from its parts' sum in {year_spans(far_off)}."
            )
    return split, warnings
