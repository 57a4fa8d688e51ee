"""Each program's layout. `table` has name, year, index, se_log, cv, units and timing.

If any index is by quarter, it has `quarter` too.
Names are letters, digits and underscores, so no user's text can become code or a formula.
"""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from fleetenv.assessment.export.options import ExportOptions
from fleetenv.errors import InputError

_TextByFile = dict[str, str]
MID_YEAR = 0.5
_SHARE_FOR_NO_CATCH = 0.01
_LEAST_CATCH = 0.001
"""JABBA turns any smaller catch into zero."""


def stock_synthesis(
    table: pd.DataFrame, _: pd.Series | None, options: ExportOptions
) -> _TextByFile:
    """The two index blocks of a 3.30 data file: errors on the log scale, time as a real month."""
    names = list(table.name.unique())
    numbers = {name: options.ss3.numbers.get(name, i) for i, name in enumerate(names, start=1)}
    fleets = options.ss3.fleets or max(numbers.values())
    if len(set(numbers.values())) < len(names) or max(numbers.values()) > fleets:
        raise InputError(
            f"ss3.numbers must give each index a fleet of its own, from 1 to {fleets}."
        )
    units = table.groupby(table.name.map(numbers)).units.first()
    lines = ["#_fleet units errtype SD_report"]
    for fleet in range(1, fleets + 1):
        if fleet in units:
            lines.append(_row(fleet, 0 if units[fleet] == "numbers" else 1, 0, 0))
        else:
            lines.append(f"# Keep your own row for fleet {fleet} here.")
    lines.append("#_year month fleet obs stderr")
    for row in table.fillna({"timing": MID_YEAR}).to_dict("records"):
        month, fleet = 1 + 12 * row["timing"], numbers[row["name"]]
        lines.append(_row(row["year"], month, fleet, row["index"], row["se_log"], "#", row["name"]))
    lines.append("-9999 1 1 1 1")  # ends the block
    return {"ss3_indices.dat": _text(lines)}


def jabba(table: pd.DataFrame, catch: pd.Series | None, _: ExportOptions) -> _TextByFile:
    """Tables with the same rows, since JABBA matches them by position. A missing year is blank."""
    table = _one_value_a_year(table)
    years = _all_years(table) if catch is None else catch.index
    tables = {
        kind: table.pivot(index="year", columns="name", values=column)[table.name.unique()]
        for kind, column in (("cpue", "index"), ("se", "se_log"))
    }
    if catch is not None:
        tables["catch"] = _above_zero(catch).to_frame("Catch")
    return {
        f"jabba_{kind}.csv": wide.reindex(years).to_csv(
            index_label="Year", float_format="%.7g", lineterminator="\n"
        )
        for kind, wide in tables.items()
    }


def spict(table: pd.DataFrame, catch: pd.Series | None, _: ExportOptions) -> _TextByFile:
    """An R list. Time is a decimal year, and errors are multipliers with a mean of 1."""
    table = table.assign(time=table.year + table.timing.fillna(MID_YEAR))
    table["factor"] = table.se_log / table.groupby("name").se_log.transform("mean")
    notes = [f"# Indices, in order: {', '.join(table.name.unique())}"]
    items = []
    if catch is None:
        notes.append("# Add the catches as inp$obsC and inp$timeC.")
    else:
        items += [f"obsC = {_vector(_above_zero(catch))}", f"timeC = {_vector(catch.index)}"]
    for item, column in (("obsI", "index"), ("timeI", "time"), ("stdevfacI", "factor")):
        vectors = (_vector(rows[column]) for _, rows in table.groupby("name", sort=False))
        items.append(f"{item} = list({', '.join(vectors)})")
    body = ",\n".join(f"  {item}" for item in items)
    return {"spict.R": _text([*notes, "inp <- list(", body, ")"])}


def casal2(table: pd.DataFrame, _: pd.Series | None, options: ExportOptions) -> _TextByFile:
    """An observation block for each index, with errors as CVs."""
    blocks, labels = [], options.casal2
    categories = labels.categories.split("+")
    for name, rows in _one_value_a_year(table).groupby("name", sort=False):
        whole = table.name[rows.index[0]]  # its quarters share a selectivity
        selectivity = labels.selectivities.get(whole, f"{whole}_sel")
        lines = [
            f"@observation {name}",
            f"type {'abundance' if rows.units.iloc[0] == 'numbers' else 'biomass'}",
            f"time_step {labels.time_step}",
            f"time_step_proportion {_row(rows.timing.fillna(MID_YEAR).mean())}",
            f"categories {labels.categories}",
            f"selectivities {' '.join(selectivity for _ in categories)}",
            f"catchability {name}_q",
            "likelihood lognormal",
            f"years {_row(*rows.year)}",
            "table obs",
            *(_row(*values) for values in zip(rows.year, rows["index"], rows.cv, strict=True)),
            "end_table",
        ]
        blocks.append(_text(lines))
    return {"casal2_observations.csl2": "\n".join(blocks)}


def sam(table: pd.DataFrame, _: pd.Series | None, options: ExportOptions) -> _TextByFile:
    """A Lowestoft `survey.dat`. Ages of −1 mark a biomass index; a value of −1 is missing."""
    table = _one_value_a_year(table)
    lines = ["Indices from fleetenv", str(100 + table.name.nunique())]
    for name, rows in table.groupby("name", sort=False):
        years, when = _all_years(rows), rows.timing.mean()
        values = rows.set_index("year")["index"].reindex(years, fill_value=-1)
        fishing = (0, 1) if np.isnan(when) else (when, when)
        lines += [name, _row(years[0], years[-1]), _row(1, 1, *fishing), "-1 -1"]
        lines += [_row(1, value) for value in values]
    return {"sam_survey.dat": _text(lines)}


WRITERS: dict[str, Callable[[pd.DataFrame, pd.Series | None, ExportOptions], _TextByFile]] = {
    "ss3": stock_synthesis,
    "jabba": jabba,
    "spict": spict,
    "casal2": casal2,
    "sam": sam,
}


def small_catch(catch: pd.Series) -> float:
    """What stands for a catch of zero, of which JABBA and SPiCT cannot take the logarithm."""
    return max(_SHARE_FOR_NO_CATCH * catch[catch > 0].min(), _LEAST_CATCH)


def _one_value_a_year(table: pd.DataFrame) -> pd.DataFrame:
    """The table with each quarter of a quarterly index as an index of its own."""
    if "quarter" not in table:
        return table
    names = table.name + ("_q" + table.quarter.astype("string")).fillna("")
    if clash := set(names[table.quarter.notna()]) & set(table.name):
        raise InputError(f"{min(clash)} names an index, and a quarter of another. Rename it.")
    table = table.assign(order=pd.factorize(table.name)[0], name=names)
    return table.sort_values(["order", "quarter", "year"])


def _above_zero(catch: pd.Series) -> pd.Series:
    return catch.mask(catch == 0, small_catch(catch))


def _all_years(table: pd.DataFrame) -> pd.Index:
    return pd.RangeIndex(table.year.min(), table.year.max() + 1)


def _row(*values: object) -> str:
    return " ".join(f"{value:.7g}" if isinstance(value, float) else str(value) for value in values)


def _vector(values: Iterable[float]) -> str:
    return f"c({', '.join(map(_row, values))})"


def _text(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
