"""Run notebooks again and save their outputs in place, ready to commit.

    python notebooks/refresh.py                    # all of them
    python notebooks/refresh.py 03 06              # those whose names begin so, or paths
    python notebooks/refresh.py harmony.toml 07    # first make an example study's table again

Times and widget state are left out. A notebook that fails, warns or prints a path of this
computer is reported and left as it was.
"""

import argparse
import atexit
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from reservecap import study
from reservecap.formats.output import csv_text, write_files
from reservecap.study.kernel import Kernel

FOLDER = Path(__file__).resolve().parent
STUDIES = FOLDER.parent / "data" / "studies"
NOTEBOOKS = [*sorted(FOLDER.glob("*.ipynb")), *sorted(STUDIES.glob("*.ipynb"))]
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
WIDGET = "application/vnd.jupyter.widget-view+json"


@cache
def prepare() -> None:
    """Have every kernel that starts from now on print the same, whoever's computer this is."""
    import matplotlib.font_manager  # noqa: F401  (it prints a line while it fills its cache)

    for name in ("MPLBACKEND", "JPY_SESSION_NAME"):  # plots go inline, with no progress bars
        os.environ.pop(name, None)
    # Matplotlib and IPython find these empty settings before the user's own.
    settings = tempfile.mkdtemp(prefix="reservecap-")
    atexit.register(shutil.rmtree, settings, ignore_errors=True)
    Path(settings, "matplotlibrc").touch()
    os.environ.update(MATPLOTLIBRC=settings, IPYTHONDIR=settings)


def tidy(notebook: nbformat.NotebookNode) -> None:
    """Drop what differs from run to run. Without its kernel a widget is only its text."""
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata = {key: cell.metadata[key] for key in ("tags",) if cell.metadata.get(key)}
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)


def faults(notebook: nbformat.NotebookNode) -> list[str]:
    """What must not be committed."""
    places = [str(FOLDER.parent), sys.prefix, tempfile.gettempdir(), "/home/", "/Users/", "/root/"]
    found = []
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for number, cell in enumerate(cells, 1):
        if cell.execution_count != number:
            found.append(f"code cell {number} has the execution count {cell.execution_count}")
        texts = [cell.source]
        for output in cell.outputs:
            if output.output_type == "error" or output.get("name") == "stderr":
                said = output.get("text") or output.get("evalue")
                found.append(f"code cell {number} has an error or a warning: {said}")
            data = output.get("data", {})
            texts += [output.get("text", ""), *(data[k] for k in data if k.startswith("text/"))]
        if any(place in text for place in places for text in texts):
            found.append(f"code cell {number} shows a path of this computer")
    return found


def refresh(path: Path) -> list[str]:
    """Execute one notebook and save it, or else return why not."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, km=Kernel(), record_timing=False, coalesce_streams=True)
    try:
        client.execute(cwd=str(path.parent), cleanup_kc=True)
    except CellExecutionError as error:
        return [str(error)]
    tidy(notebook)
    if not (found := faults(notebook)):
        write_files(path.parent, {path.name: nbformat.writes(notebook) + "\n"})
    return found


def refresh_table(path: Path) -> list[str]:
    """Run a study and save its table beside it, less the fingerprints, which any edit changes."""
    table = study.run(path, FOLDER.parent / "out" / path.stem)
    if not (found := table["error"].dropna().unique().tolist()):
        write_files(path.parent, {f"{path.stem}.csv": csv_text(table.drop(columns="run"))})
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description="Run notebooks and save their outputs in place.")
    parser.add_argument(
        "names",
        nargs="*",
        help="notebooks (default: all), beginnings of their names, or STUDY.toml",
    )
    paths = []
    for name in parser.parse_args().names or [""]:
        named = [path for path in NOTEBOOKS if path.name.startswith(name)]
        named = named or [STUDIES / name if name.endswith(".toml") else Path(name).resolve()]
        if not named[0].is_file() or named[0].suffix not in (".ipynb", ".toml"):
            parser.error(f"{name!r} is no notebook, beginning of a notebook's name, or study")
        paths += named
    prepare()
    failed = False
    for path in paths:
        found = refresh_table(path) if path.suffix == ".toml" else refresh(path)
        print(f"{path.name}:", "\n  ".join(["not saved", *found]) if found else "saved", flush=True)
        failed |= bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
