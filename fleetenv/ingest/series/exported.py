"""Indices in the forms that fleetenv writes for Stock Synthesis, SPiCT and Casal2."""

import re

import numpy as np
import pandas as pd

from fleetenv.errors import InputError

_R_VECTOR = r"c\(([^()]*)\)"


def exported_cells(lines: list[str], name: str) -> pd.DataFrame | None:
    """A row for each series and year; None if the lines are of no such file."""
    text = "\n".join(line.strip() for line in lines)
    for sign, read in (
        (r"^#_year month fleet obs stderr$", _stock_synthesis),
        (r"^inp <- list\($", _spict),
        (r"^@observation \w+$", _casal2),
    ):
        if re.search(sign, text, re.MULTILINE):
            try:
                cells = read(text)
            except (ValueError, IndexError, KeyError) as error:
                raise InputError(
                    f"{name} is not as fleetenv exports it. Give its values as a table of year, "
                    "index and se_log."
                ) from error
            return cells.set_axis(pd.RangeIndex(1, len(cells) + 1))
    return None


def _stock_synthesis(text: str) -> pd.DataFrame:
    fleets, observations = text.split("#_year month fleet obs stderr\n")
    units = dict(re.findall(r"^(\d+) ([01]) 0 ", fleets, re.MULTILINE))
    rows = []
    for line in observations.partition("-9999")[0].splitlines():
        numbers, _, label = line.partition("#")
        year, month, fleet, index, se_log = numbers.split()
        rows.append(
            {
                "series": label.strip() or f"fleet_{fleet}",
                "year": float(year),
                "index": float(index),
                "se_log": float(se_log),
                "timing": (float(month) - 1) / 12,
                "units": "numbers" if units[fleet] == "0" else "biomass",
            }
        )
    return pd.DataFrame(rows)


def _spict(text: str) -> pd.DataFrame:
    """SPiCT's errors are multipliers of an unknown one, so they give no `se_log`."""

    def vectors(item: str) -> list[np.ndarray]:
        [line] = re.findall(rf"^{item} = .*", text, re.MULTILINE)
        return [np.array(found.split(","), float) for found in re.findall(_R_VECTOR, line)]

    [names] = re.findall(r"^# Indices, in order: (.*)", text, re.MULTILINE)
    tables = [
        pd.DataFrame({"series": name, "year": time // 1, "index": index, "timing": time % 1})
        for name, time, index in zip(
            names.split(", "), *map(vectors, ("timeI", "obsI")), strict=True
        )
    ]
    return pd.concat(tables).assign(stdevfacI=np.concatenate(vectors("stdevfacI")))


def _casal2(text: str) -> pd.DataFrame:
    tables = []
    for block in text.split("@observation ")[1:]:
        head, values = block.partition("end_table")[0].split("table obs\n")
        name, *lines = head.splitlines()
        settings = dict(line.split(maxsplit=1) for line in lines)
        rows = np.array([line.split() for line in values.splitlines()], float)
        table = pd.DataFrame(rows, columns=["year", "index", "cv"])
        units = {"abundance": "numbers", "biomass": "biomass"}[settings["type"]]
        timing = float(settings["time_step_proportion"])
        tables.append(table.assign(series=name, timing=timing, units=units))
    return pd.concat(tables)
