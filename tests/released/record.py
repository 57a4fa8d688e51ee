"""What a release offers, and what it makes of `project/`. The tests compare the two.

`0.1.0.json` was written with that release installed, by

    python tests/released/record.py
"""

import contextlib
import dataclasses
import inspect
import json
import math
import runpy
import shutil
import tempfile
import tomllib
from pathlib import Path

import pandas as pd

import fleetenv
import fleetenv.assessment.biology
from fleetenv.project.runner import section_models

HERE = Path(__file__).parent
DATA = HERE.parents[1] / "data"
HEADLINES = {
    "cpue": ["change", "change_lower", "r2"],
    "production": ["r", "K", "msy"],
    "aspm": ["K", "depletion", "sigma_r"],
    "biology": ["m", "linf", "k"],
}


def project_figures(folder):
    """Run the project file, and give some figures of each step."""
    run = fleetenv.run_project(folder)
    assert not run.errors
    results = folder / "results"
    summaries = {p.parent.name: json.loads(p.read_bytes()) for p in results.glob("*/summary.json")}
    figures = {f"{step} {k}": summaries[step][k] for step in HEADLINES for k in HEADLINES[step]}
    for table, column in [
        ("maps/effort_all_years", "effort"),
        ("aspm/sensitivities", "depletion"),
        ("vpa/at_age", "numbers"),
        ("vpa/retrospective", "peel"),
        ("export/indices", "index"),
    ]:
        figures[f"{table} {column}"] = float(pd.read_csv(results / f"{table}.csv")[column].sum())
    figures["year classes forecast"] = len(pd.read_csv(results / "recruitment/forecast.csv"))
    return figures | {"vpa setting m": summaries["vpa"]["settings"]["m"]}


def script_figures(folder):
    """Run the script, and give the figures that it gathers."""
    with contextlib.chdir(folder):
        return {name: float(v) for name, v in runpy.run_path("script.py")["FIGURES"].items()}


def hake_figures(**settings):
    """The production model's fit to the northern hake."""
    folder = DATA / "icseaf-hake/division_13_14"
    catch, cpue = (pd.read_csv(folder / f"{name}.csv") for name in ("catch", "cpue"))
    result = fleetenv.fit_production(catch, cpue, replicates=100, peels=0, **settings)
    return _numbers(result)


def squid_figures(**settings):
    """The two-period model's fit to the chokka squid, and its risks."""
    folder = DATA / "chokka-squid"
    project = tomllib.loads((folder / "fleetenv.toml").read_text(encoding="utf-8"))["two_period"]
    project.pop("process_error", None)
    project |= {"catch": pd.read_csv(folder / project["catch"]), "recruitment_sd": 0.2}
    project |= {"sensitivities": {}, "replicates": 50, "peels": 0}
    for index in project["indices"].values():
        index["source"] = pd.read_csv(folder / index["source"])
    return _numbers(fleetenv.fit_two_period(**project | settings))


def _numbers(result):
    summary = result.summary().items()
    return {name: v for name, v in summary if isinstance(v, float) and math.isfinite(v)}


def model_figures():
    """Each is called as for 0.1.0."""
    return {
        "hake": hake_figures(),
        "hake with process error": hake_figures(process_error=True),
        "squid": squid_figures(),
    }


def offered():
    """Each public name's arguments and what it returns, and each table's settings."""
    names = {}
    for package in (fleetenv, fleetenv.assessment.biology):
        for name in set(package.__all__) - {"InputError"}:
            names[name] = _arguments_and_attributes(getattr(package, name))
    for section, model in section_models().items():
        schema = model.model_json_schema()
        names[f"[{section}]"] = list(_keys(schema, schema.get("$defs", {})))
    return {name: sorted(set(words)) for name, words in names.items()}


def _arguments_and_attributes(public):
    signature = inspect.signature(public)
    words = []
    for place, (name, argument) in enumerate(signature.parameters.items()):
        if argument.kind == argument.POSITIONAL_OR_KEYWORD:
            words.append(f"{place}:{name}")
        elif argument.kind == argument.KEYWORD_ONLY:
            words.append(f"{name}=")
    kind = public if inspect.isclass(public) else signature.return_annotation
    if inspect.isclass(kind) and kind.__module__.startswith("fleetenv"):
        fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        attributes = [*dir(kind), *(field.name for field in fields)]
        words += [f".{name}" for name in attributes if not name.startswith("_")]
    return words


def _keys(schema, definitions, path=""):
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    for key, inner in schema.get("properties", {}).items():
        yield from (path + name for name in [key, *inner.get("older_names", ())])
        yield from _keys(inner, definitions, f"{path}{key}.")
    others = [schema.get("items"), schema.get("additionalProperties"), *schema.get("anyOf", ())]
    for inner in [*others, *schema.get("patternProperties", {}).values()]:
        if isinstance(inner, dict):
            yield from _keys(inner, definitions, path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(HERE / "project", Path(scratch, "project"))
        found = {"project": project_figures(copy), "script": script_figures(copy)}
    found["models"] = model_figures()
    found["offered"] = {name: " ".join(words) for name, words in sorted(offered().items())}
    with (HERE / f"{fleetenv.__version__}.json").open("x", encoding="utf-8") as file:
        json.dump(found, file, indent=1)
