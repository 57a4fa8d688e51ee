"""A step's output as files: CSV tables, figures and `summary.json`."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleetenv import __version__
from fleetenv.report.page import Chapter, render_section
from fleetenv.steps.saved import OURS
from fleetenv.steps.step import Output

_FORMULA_START = r"^([=+\-@\t\r])"


def write_output(
    output: Output, draft: Path, step: str, settings: dict[str, Any], simulated: bool
) -> None:
    """Write everything that a step produced into a draft of the results folder."""
    public, ours = draft / step, draft / OURS / step
    for name, table in output.result.tables().items():
        write_csv(table, _new(public / f"{name}.csv"))
        table.to_parquet(_new(ours / f"{name}.parquet"), index=False)
    about = {"simulated": simulated, "settings": settings, "version": __version__}
    _write_json(public / "summary.json", output.result.summary() | about)
    section = output.section
    body, figures = render_section(section, simulated)
    for name, image in figures.items():
        _new(public / name).write_bytes(image)
    for name, content in output.files.items():
        if isinstance(content, str):
            _new(public / name).write_text(content, encoding="utf-8", newline="\n")
        else:
            content(_new(public / name))
    chapter = Chapter(step, section.title, section.finding, output.result.warnings, body)
    _write_json(ours / "chapter.json", asdict(chapter))


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = table.select_dtypes(["object", "str", "category"]).astype("str")
    safe = table.assign(**{name: _inert(cells) for name, cells in text.items()})
    headers = list(_inert(pd.Series(table.columns, dtype="str")))
    safe.to_csv(path, header=headers, index=False, float_format="%.12g", lineterminator="\n")


def _inert(cells: pd.Series) -> pd.Series:
    is_number = cells.str.fullmatch(r"-[0-9]+\.?[0-9]*")
    return cells.where(is_number, cells.str.replace(_FORMULA_START, r"'\1", regex=True))


def _new(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    return path


def _write_json(path: Path, value: Any) -> None:
    _new(path).write_text(json.dumps(_plain(value), indent=1, ensure_ascii=False), encoding="utf-8")


def _plain(value: Any) -> Any:
    """JSON has no NaN: a figure with no estimate is null."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
