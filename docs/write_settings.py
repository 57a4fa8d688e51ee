"""Write docs/settings.md from the models that check a project file.

    python docs/write_settings.py

This is a maintainer's tool, and uses internal modules.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fleetenv.project.catalogue import section_models

Schema = dict[str, Any]

PAGE = Path(__file__).with_name("settings.md")
FIRST = ("project", "grid", "logbook", "survey")
HEAD = """\
# Settings

Every key of `fleetenv.toml`. [Projects](projects.md) has the rules that all sections share, and
[each step's page](README.md) explains its method. Where a list is expected, one value will do.

`python docs/write_settings.py` writes this page from the code.
"""
KINDS = {"string": "text", "integer": "whole number", "number": "number", "boolean": "true, false"}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


class Reference:
    """The tables of settings. A kind of table that occurs again is linked to, not repeated."""

    def __init__(self) -> None:
        self.headings: dict[str, str] = {}
        self.definitions: dict[str, Schema] = {}

    def section(self, name: str, schema: Schema) -> Iterator[str]:
        self.definitions = schema.get("$defs", {})
        yield from self._table(f"## `[{name}]`", name, schema, {})

    def _table(self, heading: str, path: str, schema: Schema, parent: Schema) -> Iterator[str]:
        keys, inner = schema["properties"], []
        shared = [key for key in keys if keys[key] == parent.get(key)]
        shared = shared if len(shared) > len(keys) / 2 else []
        yield from ["", heading, "", " ".join(schema["description"].split())]
        if shared:
            yield f"It takes these keys of its section: {', '.join(f'`{k}`' for k in shared)}."
        rows = []
        for key in (key for key in keys if key not in shared):
            default = "needed" if key in schema.get("required", ()) else _default(keys[key])
            kind = self._kind(keys[key], f"{path}.{key}", inner)
            meaning = keys[key]["description"].replace("|", r"\|")
            for older in keys[key].get("older_names", ()):
                meaning += f" Older name: `{older}`."
            rows.append(f"| `{key}` | {kind} | {default} | {meaning} |")
        if rows:
            yield from ["", "| key | value | default | meaning |", "| --- | --- | --- | --- |"]
        yield from rows
        for place, table in inner:
            yield from self._table(f"### `{_header(place)}`", place, table, keys)

    def _kind(self, schema: Schema, path: str, inner: list[tuple[str, Schema]]) -> str:
        """A value's type in words. Tables met for the first time are added to `inner`."""
        if "$ref" in schema:
            table = self.definitions[schema["$ref"].rpartition("/")[2]]
            if (identity := json.dumps(table)) not in self.headings:
                self.headings[identity] = _anchor(path)
                inner.append((path, table))
            return f"[table](#{self.headings[identity]})"
        if options := schema.get("anyOf"):
            kinds = (self._kind(o, path, inner) for o in options if o.get("type") != "null")
            return " or ".join(kinds)
        if choices := schema.get("enum", [schema["const"]] if "const" in schema else []):
            return ", ".join(f"`{json.dumps(choice)}`" for choice in choices)
        if schema.get("type") == "array":
            items = schema.get("prefixItems") or [schema.get("items", {})]
            size = f" {len(items)}" if "prefixItems" in schema else ""
            return f"list of{size}: {self._kind(items[0], f'{path}[]', inner)}"
        if schema.get("type") == "object":
            values = [*schema.get("patternProperties", {}).values()]
            entry = values[0] if values else schema.get("additionalProperties")
            named = isinstance(entry, dict)
            return f"by name: {self._kind(entry, f'{path}.NAME', inner)}" if named else "table"
        if schema.get("format") == "path":
            return "file"
        bounds = [f"{sign} {schema[key]:,}" for key, sign in BOUNDS.items() if key in schema]
        return f"{KINDS.get(schema.get('type', ''), 'as described')} {', '.join(bounds)}".strip()


def _default(schema: Schema) -> str:
    value = schema.get("default")
    if value in (None, "", [], {}) or "$ref" in schema:
        return ""
    if isinstance(value, dict):
        return f"`{{ {', '.join(f'{k} = {json.dumps(v)}' for k, v in value.items())} }}`"
    return f"`{json.dumps(value, ensure_ascii=False)}`"


def _header(path: str) -> str:
    plain = path.replace("[]", "")
    return f"[[{plain}]]" if path.endswith("[]") else f"[{plain}]"


def _anchor(path: str) -> str:
    return path.replace("[]", "").replace(".", "").lower()


def settings_page() -> str:
    """The page's text."""
    models, reference = section_models(), Reference()
    names = list(dict.fromkeys([*FIRST, *models]))
    lines = [HEAD, " · ".join(f"[{name}](#{name})" for name in names)]
    for name in names:
        lines += reference.section(name, models[name].model_json_schema())
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    PAGE.write_text(settings_page(), encoding="utf-8", newline="\n")
