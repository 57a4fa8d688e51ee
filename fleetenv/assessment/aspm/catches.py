"""Who catches what: the fishery's components, and the catches that sum them."""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleetenv.assessment.aspm.biology import COMBINED
from fleetenv.assessment.aspm.options import AspmModelOptions
from fleetenv.assessment.fitting.series import jumps, refuse_years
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
    def title(self) -> str:
        return ", ".join(filter(None, self[:3]))

    def covers(self, other: "GearView") -> bool:
        return all(mine in ("", its) for mine, its in zip(self[:3], other[:3], strict=True))


@dataclass(frozen=True, eq=False)
class FleetCatches:
    """`observed` is by year and record, and `cover` says which components each record sums.

    `split` is by year and component: its own catch where `known`, and else a first guess.
    """

    years: np.ndarray
    components: list[GearView]
    records: list[GearView]
    observed: np.ndarray
    cover: np.ndarray
    split: np.ndarray
    known: np.ndarray
    fitted: bool
    warnings: list[str]

    @property
    def fleets(self) -> list[str]:
        return list(dict.fromkeys(component.gear for component in self.components))

    def arrays(self, options: AspmModelOptions) -> dict[str, np.ndarray]:
        """What the model needs to remove the catches, and to fit them and the walk of θ."""
        active, used = self.split > 0, self.observed > 0
        reference = self._references(active)
        both, known = (each & each[:, reference] for each in (active, self.known))
        sd = np.where(known[1:] & known[:-1], options.known_theta_sd or np.inf, options.theta_sd)
        walks = both[1:] & both[:-1] & np.isfinite(sd) & (reference != range(len(reference)))
        one = np.eye(len(reference))
        return {
            "catch_place": np.cumsum(active).reshape(active.shape) * active,
            "log_catch": np.log(np.where(used, self.observed, 1)),
            "catch_used": used,
            "catch_cover": 1.0 * self.cover,
            "catch_sd": np.where(
                self.cover.sum(1) > 1, options.combined_catch_sd, options.catch_sd
            ),
            "theta_contrast": one - one[reference],
            "theta_used": walks,
            "theta_sd": np.where(walks, sd, 1),
        }

    def _references(self, active: np.ndarray) -> np.ndarray:
        """For each component, the one of its fleet that is fished in most years."""
        gears = np.array([component.gear for component in self.components])
        return np.argmax((gears[:, None] == gears) * active.sum(0), axis=1)


def read_catches(sample: InputTable, species: list[str], options: AspmModelOptions) -> FleetCatches:
    """A component is fished from its first record on, and needs one in every later year."""
    table = _by_record(sample, species, options.last_year)
    records = [GearView(*key) for key in table.columns]
    components = _components(records, species)
    cover = np.array([[record.covers(c) for c in components] for record in records])
    given, own = table.notna().to_numpy(), cover & (cover.sum(1) == 1)[:, None]
    if (given @ own.astype(int) > 1).any():
        raise InputError(f"{sample.name} gives a catch twice, by name and as 'all'. Keep one.")
    known, covered = given @ own, given @ cover
    warnings = [w for r in records for w in jumps(table[r[:3]], f"The catch of {r.title}")]
    for component, seen in zip(components, covered.T, strict=True):
        refuse_years(
            pd.Series(np.maximum.accumulate(seen) & ~seen, table.index),
            f"{sample.name} has no catch of {component.title} for",
            "The model needs every year's: give an estimate, or 0 if nothing was caught.",
        )
    if late := [c.title for c, seen in zip(components, covered[0], strict=True) if not seen]:
        warnings.append(f"No catch is assumed before the first record of: {'; '.join(late)}.")
    split, said = _split(table, cover, known, table.fillna(0).to_numpy() @ own, sample.name)
    fitted = bool((cover.sum(1) > 1).any()) if options.fit_catch is None else options.fit_catch
    if not fitted:
        refuse_years(
            pd.Series(((split > 0) & ~known).any(1), table.index),
            f"{sample.name} has only combined catches in",
            "They cannot be removed exactly: remove fit_catch.",
        )
    fished = split.sum(0) > 0
    components = [c for c, kept in zip(components, fished, strict=True) if kept]
    for name in set(species) - {c.species for c in components}:
        raise InputError(
            f"{sample.name} has no catch of {name} above zero, so nothing shows its size. Check "
            "the names and years."
        )
    cover, split, known = cover[:, fished], split[:, fished], known[:, fished]
    years, observed = table.index.to_numpy(), table.to_numpy()
    return FleetCatches(
        years, components, records, observed, cover, split, known, fitted, warnings + said
    )


def _by_record(sample: InputTable, species: list[str], last_year: int | None) -> pd.DataFrame:
    """A row for each year, and a column for each fleet, species and region."""
    keys = ["fleet", "species", "region"]
    rows = sample.check(filled=["fleet"]).reindex(columns=["year", "catch", *keys])
    rows[keys] = rows[keys].astype("str").fillna({"fleet": ONLY_FLEET}).fillna("")
    for key in keys[1:]:
        rows[key] = rows[key].mask(rows[key].str.lower().isin(COMBINED), "")
    for name in rows.species[~rows.species.isin(["", *species])]:
        fault = f"'{name}' is not among the species of the biology"
        sample.refuse(rows.species == name, fault, suggest(name, species))
    sample.refuse(rows.duplicated(["year", *keys]), "it repeats the catch of another")
    sample.refuse(~rows.year.between(1000, 2999), "the year does not have four digits")
    rows = rows[rows.year <= (last_year or np.inf)]
    remedy = "Give an estimate, or 0; or delete the row if a combined catch covers it."
    sample.refuse(rows.catch.isna(), "catch is empty", remedy)
    if rows.year.nunique() < 3:
        raise InputError(f"{sample.name} has under 3 years to fit. Check it, and last_year.")
    table = rows.pivot(index="year", columns=keys, values="catch")
    return table.reindex(pd.RangeIndex(table.index[0], table.index[-1] + 1, name="year"))


def _components(records: list[GearView], species: list[str]) -> list[GearView]:
    """Those that are named, and all those of a combined record that covers no named one."""
    components: list[GearView] = []
    for record in sorted(records, key=lambda r: (not r.region, not r.species)):
        if not any(map(record.covers, components)):
            regions = [c.region for c in components if c.gear == record.gear and not record.region]
            names = [record.species] if record.species else species
            pairs = product(names, dict.fromkeys(regions or [record.region]))
            components += [GearView(record.gear, *pair) for pair in pairs]
    return sorted(components)


def _split(
    table: pd.DataFrame, cover: np.ndarray, known: np.ndarray, own: np.ndarray, file: str
) -> tuple[np.ndarray, list[str]]:
    """Share what each combined catch leaves over among its other components, as in other years."""
    split, warnings, settled = own.copy(), [], known.copy()
    usual = np.where(known.any(0), own.sum(0) / np.maximum(known.sum(0), 1), np.nanmean(table))
    for record in np.argsort(cover.sum(1), kind="stable"):
        total, title = table.iloc[:, record], GearView(*table.columns[record]).title
        parts, sharing = split @ cover[record], cover[record] & ~settled
        sharing &= total.notna().to_numpy()[:, None]
        weights = sharing * usual
        left = np.maximum(total - parts, 0.01 * total).fillna(0).to_numpy()
        split += left[:, None] * weights / np.maximum(weights.sum(1, keepdims=True), 1e-300)
        settled |= sharing
        parts = split @ cover[record]
        refuse_years(
            total.notna() & ((total > 0) != (parts > 0)),
            f"{file}: of the catch of {title} and the sum of its parts, only one is zero in",
            "Correct them.",
        )
        if len(years := total.index[(total - parts).abs() > 0.3 * total]):
            warnings.append(
                f"The catch of {title} is over 30% from its parts' sum in {year_spans(years)}."
            )
    return split, warnings
