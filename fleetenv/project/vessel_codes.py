"""`[project] vessel_codes`: steps see each vessel under a code, so that no result can name it."""

import hashlib
import html
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from pydantic import BaseModel

from fleetenv.filters import Filter, parse_filters
from fleetenv.partitions import split
from fleetenv.settings import Filtered, as_list
from fleetenv.steps.output import write_csv
from fleetenv.steps.project import Project
from fleetenv.steps.saved import OURS
from fleetenv.steps.step import Context
from fleetenv.store.manifest import read_manifest
from fleetenv.store.reading import Store, open_store
from fleetenv.text import plain_name

if TYPE_CHECKING:
    import dask.dataframe as dd

KEY_FILE = f"{OURS}/vessel_codes.csv"
NO_CODE = "(name withheld)"
_RULES = ("keep", "drop", "reference")


def with_vessel_codes(context: Context) -> Context:
    """A step's context with codes for names, in the store's records and in the settings."""
    settings = VesselCodes(context.project).in_settings(context.settings)
    return _CodedContext(**vars(context) | {"settings": settings})


@dataclass(frozen=True)
class VesselCodes:
    """The codes of the vessels in a project's store."""

    project: Project

    @cached_property
    def by_name(self) -> Mapping[str, str]:
        """Each vessel's code."""
        manifest = read_manifest(self.project.store)
        layer = manifest.layers.get("logbook") if manifest else None
        return _numbered(self.project.store, layer.key) if layer else {}

    def save_key(self) -> None:
        """Write the names beside their codes, outside the results."""
        key = pd.DataFrame(list(self.by_name.items()), columns=["vessel", "code"])
        write_csv(key, self.project.root / KEY_FILE)

    def in_settings(self, value: Any) -> Any:
        """Settings, at any depth, with codes in each rule that names vessels."""
        if isinstance(value, BaseModel):
            coded = {
                key: self._in_rules(item) if key in _RULES else self.in_settings(item)
                for key, item in value
            }
            return value.model_copy(update={k: coded[k] for k in value.model_fields_set})
        if isinstance(value, dict):
            return {key: self.in_settings(item) for key, item in value.items()}
        return tuple(map(self.in_settings, value)) if type(value) is tuple else value

    def in_text(self, text: str) -> str:
        """Text from before the codes were given: file names, and what `[logbook]` reports.

        A name is found however its words are joined. One of digits alone could be any number, so
        it is found only in a filter.
        """
        for rule in self._logbook_filters:
            text = text.replace(str(rule), f"{rule.action} vessel = {NO_CODE}")
        codes, pattern = self._spellings
        return pattern.sub(lambda found: codes.get(_letters(found[0]), NO_CODE), text)

    def in_html(self, page: str) -> str:
        """`in_text`, on what stands between the tags."""
        return re.sub(
            r"(?<=>)[^<]+(?=<)", lambda run: html.escape(self.in_text(html.unescape(run[0]))), page
        )

    def _in_rules(self, rules: Any) -> Any:
        if not isinstance(rules, dict):
            return rules
        return {c: self._coded(r) if plain_name(c) == "vessel" else r for c, r in rules.items()}

    def _coded(self, rule: Any) -> Any:
        if isinstance(rule, list):
            return [self._coded(name) for name in rule]
        return rule if isinstance(rule, Mapping) else self.by_name.get(str(rule), NO_CODE)

    @cached_property
    def _logbook_filters(self) -> list[Filter]:
        logbook = self.project.sections.get("logbook")
        rules = parse_filters(logbook.keep, logbook.drop) if isinstance(logbook, Filtered) else []
        return [rule for rule in rules if rule.column == "vessel"]

    @cached_property
    def _spellings(self) -> tuple[dict[str, str], re.Pattern[str]]:
        filtered = [str(n) for rule in self._logbook_filters for n in as_list(rule.values or ())]
        names = [name for name in [*filtered, *self.by_name] if re.search(r"[^\W\d_]", name)]
        names = sorted({*names, *map(plain_name, names)}, key=len, reverse=True)
        spellings = "|".join(r"[\W_]?".join(re.findall(r"[^\W_]+", name)) for name in names)
        pattern = re.compile(rf"(?<![^\W_])(?:{spellings or '(?!)'})(?![^\W_])", re.IGNORECASE)
        return {_letters(name): code for name, code in self.by_name.items()}, pattern


def _letters(name: str) -> str:
    return plain_name(name).replace("_", "")


@lru_cache(maxsize=1)
def _numbered(store: Path, _version: str) -> dict[str, str]:
    """In the order of a hash that is keyed by the records, so a list of names cannot give it."""
    records = open_store(store).records
    if "vessel" not in records:
        return {}
    parts = split(records[["vessel", "effort"]])
    sums = pd.concat(parts.each(lambda part: part.groupby("vessel").effort.sum()))
    effort = sums.groupby(sums.index.astype("str")).sum()
    secret = effort.round(2).to_json()
    names = sorted(effort.index, key=lambda n: hashlib.sha256(f"{secret}{n}".encode()).digest())
    digits = len(str(len(names)))
    return {name: f"Vessel-{number:0{digits}}" for number, name in enumerate(names, start=1)}


@dataclass(frozen=True)
class _CodedStore(Store):
    codes: Mapping[str, str]

    def table(self, layer: str, name: str) -> "dd.DataFrame":
        table, codes = super().table(layer, name), self.codes
        if layer != "logbook" or "vessel" not in table:
            return table
        coded = table.vessel.map_partitions(
            lambda names: names.astype("str").map(codes).astype("str")
        )
        return table.assign(vessel=coded)


class _CodedContext(Context):
    def store(self) -> Store:
        return _CodedStore(**vars(super().store()), codes=VesselCodes(self.project).by_name)
