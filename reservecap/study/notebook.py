"""A notebook's parameters, read from its code, and the checks that papermill leaves out."""

import ast
import json
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from IPython.core.inputtransformer2 import TransformerManager

from reservecap._util.errors import InputError, nearest

KINDS = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "str": "text in quotes",
    "list": "a list",
    "dict": "a table",
}
ALIASES = {"tuple": "list", "Sequence": "list", "Mapping": "dict", "Path": "str"}


@dataclass(frozen=True)
class Notebook:
    """A notebook without its outputs, and what its `parameters` cell declares."""

    path: Path
    text: str
    code: list[str]
    defaults: dict[str, Any]  # of the parameters whose default is a literal
    kinds: dict[str, list[str]]  # of every parameter; empty where any value will do
    uses: dict[str, set[str]]  # the names from which a default is computed

    def checked(self, name: str, value: Any) -> Any:
        """The value as the notebook should get it: 1 becomes 1.0 where it takes any number."""
        if name not in self.kinds:
            raise InputError(
                f"{name!r} is not a parameter of {self.path.name}.{nearest(name, self.kinds)} "
                f"It takes: {', '.join(self.kinds) or 'none'}."
            )
        try:
            written = json.dumps(value, ensure_ascii=False)
        except TypeError:
            raise InputError(f"{name} holds a date or time. Put it in quotes.") from None
        kinds = self.kinds[name]
        if not kinds or _kind(value) in kinds:
            return value
        if _kind(value) == "int" and "float" in kinds:
            return float(value)
        wanted = " or ".join(KINDS[kind] for kind in kinds)
        default = self.defaults.get(name)
        example = "" if default is None else f", such as {json.dumps(default, ensure_ascii=False)}"
        hint = ""
        if _kind(value) == "float" and "int" in kinds:
            hint = f" If fractions make sense, declare it as `{name}: float` in the notebook."
        elif _kind(value) == "list":
            hint = " To try several values, list them directly under [grid]."
        raise InputError(
            f"{name} is {written}, but {self.path.name} takes {wanted}{example}.{hint}"
        )

    def check_derived(self, given: Collection[str]) -> None:
        """Refuse to set a parameter from which the same cell has already computed another."""
        for name, used in self.uses.items():
            if name not in given and (stale := sorted(used.intersection(given))):
                raise InputError(
                    f"{self.path.name} computes {name} from {stale[0]} in its parameters cell, so "
                    f"{name} would ignore the study's value. Move that line to the next cell."
                )


def read_notebook(path: Path) -> Notebook:
    """Read a notebook and find its parameters, without running any of it."""
    try:
        node = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        node.cells = [cell for cell in node.cells if not _tagged(cell, "injected-parameters")]
        cells = [cell for cell in node.cells if cell.cell_type == "code"]
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(
            f"{path}: cannot be read as a notebook ({error}). Save it again from Jupyter."
        ) from None
    node.metadata.pop("widgets", None)
    for cell in cells:
        cell.update(outputs=[], execution_count=None)
    code = [cell.source for cell in cells]
    notebook = Notebook(path, nbformat.writes(node), code, {}, {}, {})

    tagged = [cell for cell in node.cells if _tagged(cell, "parameters")]
    if len(tagged) != 1 or tagged[0].cell_type != "code":
        raise InputError(
            f"{path}: a study needs exactly one cell tagged 'parameters', a code cell, and "
            f"{len(tagged)} cells have that tag. Set it in JupyterLab's property inspector."
        )
    try:
        statements = ast.parse(TransformerManager().transform_cell(tagged[0].source)).body
    except SyntaxError as error:
        raise InputError(
            f"{path}, line {error.lineno} of the parameters cell: {error.msg}. Correct that line."
        ) from None
    for statement in statements:
        if isinstance(statement, ast.Assign):
            for target in statement.targets:
                _declare(notebook, target, statement.value, None)
        elif isinstance(statement, ast.AnnAssign) and statement.value:
            _declare(notebook, statement.target, statement.value, statement.annotation)
    return notebook


def _declare(
    notebook: Notebook, target: ast.expr, value: ast.expr, annotation: ast.expr | None
) -> None:
    if isinstance(target, ast.Tuple):
        parts = value.elts if isinstance(value, ast.Tuple) else [value] * len(target.elts)
        for element, part in zip(target.elts, parts, strict=False):
            _declare(notebook, element, part, None)
    if not isinstance(target, ast.Name):
        return
    name, kinds = target.id, []
    try:
        default = json.loads(json.dumps(ast.literal_eval(value)))  # tuples become lists
        notebook.defaults[name] = default
        kinds = [] if default is None else [_kind(default)]
    except (ValueError, TypeError):
        notebook.uses[name] = {node.id for node in ast.walk(value) if isinstance(node, ast.Name)}
    if annotation:
        named = [kind for kind in _annotated(annotation) if kind != "None"]
        kinds = list(dict.fromkeys(named)) if set(named) <= set(KINDS) else kinds
    notebook.kinds[name] = kinds
    if _kind(notebook.defaults.get(name)) == "int" and kinds == ["float"]:
        notebook.defaults[name] = float(notebook.defaults[name])


def _annotated(node: ast.expr) -> list[str]:
    """The outer types in an annotation: `list[int] | None` gives list and None."""
    if isinstance(node, ast.BinOp):
        return _annotated(node.left) + _annotated(node.right)
    if isinstance(node, ast.Subscript):
        return _annotated(node.slice if ast.unparse(node.value) == "Optional" else node.value)
    return [ALIASES.get(ast.unparse(node), ast.unparse(node))]


def _kind(value: Any) -> str:
    return type(value).__name__


def _tagged(cell: nbformat.NotebookNode, tag: str) -> bool:
    return tag in cell.metadata.get("tags", [])
