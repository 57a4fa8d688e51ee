"""Write the stubs from which editors and type checkers learn the public functions' options.

    python docs/write_stubs.py

This is a maintainer's tool, and uses internal modules.
"""

import ast
import inspect
import sys
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import fleetenv
import fleetenv.assessment.biology
from fleetenv.signatures import OPTIONS, type_text

PACKAGES = (fleetenv, fleetenv.assessment.biology)
HEAD = (
    "# Written by `python docs/write_stubs.py`. Change the function or its options, not this file."
)
USUAL_IMPORTS = {
    "Any": "from typing import Any",
    "Literal": "from typing import Literal",
    "Iterable": "from collections.abc import Iterable",
    "Mapping": "from collections.abc import Mapping",
    "Sequence": "from collections.abc import Sequence",
    "date": "from datetime import date",
    "PathLike": "from os import PathLike",
}


def stub_path(package: ModuleType) -> Path:
    """Beside the package's `__init__.py`."""
    return Path(str(package.__file__)).with_suffix(".pyi")


def stub_text(package: ModuleType) -> str:
    """A function with options is written out in full. Any other name is imported as it is."""
    imports, definitions = set(), []
    for name in package.__all__:
        value = getattr(package, name)
        if value in OPTIONS:
            definitions.append(definition := _definition(value))
            imports.update(_imports_for(definition, sys.modules[value.__module__]))
        else:
            imports.add(f"from {value.__module__} import {name} as {name}")
    names = "".join(f'    "{name}",\n' for name in package.__all__)
    version = "__version__: str\n" if hasattr(package, "__version__") else ""
    parts = [HEAD, "\n".join(sorted(imports)), f"{version}__all__ = [\n{names}]", *definitions]
    return "\n\n".join(parts) + "\n"


def _definition(function: Callable[..., Any]) -> str:
    source = ast.parse(inspect.getsource(function)).body[0]
    assert isinstance(source, ast.FunctionDef)
    assert source.returns is not None
    parameters = "".join(f"    {line},\n" for line in _parameters(function, source.args))
    docstring = textwrap.indent(f'r"""{function.__doc__}\n"""', "    ")
    return f"def {source.name}(\n{parameters}) -> {_written(source.returns)}:\n{docstring}"


def _parameters(function: Callable[..., Any], source: ast.arguments) -> Iterator[str]:
    """The function's own, with their types as written; its options; then their older names."""
    own = {argument.arg: argument.annotation for argument in source.args + source.kwonlyargs}
    parameters = inspect.signature(function).parameters
    for place, (name, parameter) in enumerate(parameters.items()):
        if place == len(source.args):
            yield "*"
        kind = _written(own[name]) if name in own else type_text(parameter.annotation)
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}: {kind}{default}"
    for older, name in OPTIONS[function].older_names().items():
        yield f"{older}: {type_text(parameters[name].annotation)} = ..."


def _written(annotation: Any) -> str:
    """An annotation's text, without the quotes that put off an import."""
    is_quoted = isinstance(annotation, ast.Constant) and isinstance(annotation.value, str)
    return annotation.value if is_quoted else ast.unparse(annotation)


def _imports_for(definition: str, module: ModuleType) -> Iterator[str]:
    """Each name in the signature is imported from where the function's module has it."""
    known = dict(USUAL_IMPORTS)
    known |= {name: f"from {module.__name__} import {name}" for name in vars(module) - known.keys()}
    for node in ast.walk(ast.parse(inspect.getsource(module))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"from {node.module} " if isinstance(node, ast.ImportFrom) else ""
            known |= {n.asname or n.name: f"{start}import {ast.unparse(n)}" for n in node.names}
    used = {node.id for node in ast.walk(ast.parse(definition)) if isinstance(node, ast.Name)}
    return (known[name] for name in used & known.keys())


if __name__ == "__main__":
    for each in PACKAGES:
        stub_path(each).write_text(stub_text(each), encoding="utf-8", newline="\n")
