"""One run: papermill executes the notebook in a new kernel, in a scratch folder.

`papermill.execute_notebook` changes the working folder of the whole process, which threads
share. So its parts are called here one by one, and only the kernel moves.
"""

import math
import os
import site
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from reservecap.study.job import PACKAGE, Bundle, Outcome
from reservecap.study.record import LOG, logged

ONE_THREAD = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
SOCKET_PATH_LIMIT = 100
OUTPUT_WAIT = 300  # s for the end of a cell's output, which a busy machine can send late


class Kernel(AsyncKernelManager):
    """A kernel on this very interpreter, whatever kernelspecs are installed."""

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=argv, language="python")

    def kill(self) -> None:
        """End the kernel's process now. Safe from any thread."""
        if process := getattr(self.provisioner, "process", None):
            process.kill()


def execute(bundle: Bundle, parameters: dict[str, Any], kernel: Kernel | None = None) -> Outcome:
    """Run the notebook. Whatever goes wrong in it is reported in the outcome."""
    node = load_notebook_node(nbformat.reads(bundle.notebook, as_version=4))
    node = parameterize_notebook(node, parameters, kernel_name="python3", language="python")
    with tempfile.TemporaryDirectory(prefix="reservecap-", ignore_cleanup_errors=True) as name:
        scratch = Path(name).resolve()
        folder = scratch / "files" / bundle.folder
        folder.mkdir(parents=True)
        (scratch / "log").touch()
        for path, data in bundle.files.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(data)

        error = _run_cells(node, kernel or Kernel(), scratch, folder, bundle.timeout)

        values, files = logged(scratch / "log"), {"notebook.ipynb": nbformat.writes(node).encode()}
        for file in sorted(folder.rglob("*")):
            path = file.relative_to(folder).as_posix()
            written = file.is_file() and "__pycache__" not in path
            if written and (data := file.read_bytes()) != bundle.files.get(path):
                files[f"files/{path}"] = data
    error = error.replace(f"{folder}{os.sep}", "").replace(str(scratch / "files"), "")
    return Outcome(" ".join(error.split()), values, files)


def _run_cells(
    node: nbformat.NotebookNode, kernel: Kernel, scratch: Path, folder: Path, timeout: float | None
) -> str:
    """Execute `node` in place, and return the error that stopped it, if any."""
    kernel.connection_file = str(scratch / "kernel.json")
    if os.name == "posix" and len(bytes(scratch / "ipc-1")) < SOCKET_PATH_LIMIT:
        # Kernels that start together can pick the same TCP port; private sockets cannot clash.
        kernel.transport, kernel.ip = "ipc", str(scratch / "ipc")
    manager = NotebookExecutionManager(node, progress_bar=False)
    client = PapermillNotebookClient(manager, km=kernel, kernel_name="python3", startup_timeout=300)
    client.iopub_timeout = OUTPUT_WAIT
    deadline = time.monotonic() + (timeout or math.inf)
    if timeout:
        client.timeout_func = lambda cell: max(deadline - time.monotonic(), 1e-3)
        client.iopub_timeout = min(OUTPUT_WAIT, math.ceil(timeout))
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    manager.notebook_start()
    try:
        client.execute(cwd=str(folder), env=_environment(scratch), cleanup_kc=True, **quiet)
    except CellTimeoutError:
        if time.monotonic() < deadline - 1:  # a timer may fire a little early
            return f"The kernel finished a cell, but had not sent its output after {OUTPUT_WAIT} s."
        return f"Timeout: the run took more than {timeout:g} s."
    except DeadKernelError:
        return "The kernel died. It crashed, or was killed, perhaps for lack of memory."
    except (RuntimeError, OSError) as error:
        return f"The kernel failed: {error}"
    finally:
        manager.notebook_complete()
    for cell in node.cells:
        if cell.metadata.get("papermill", {}).get("exception"):
            raised = [output for output in cell.outputs if output.output_type == "error"]
            ename, evalue = (raised[-1].ename, raised[-1].evalue) if raised else ("Error", "")
            stopped_early = ename == "SystemExit" and evalue in ("", "0")
            return "" if stopped_early else f"{ename}: {evalue}"
    return ""


def _environment(scratch: Path) -> dict[str, str]:
    """One core for each run, and no personal IPython profile, so that all machines agree."""
    env = os.environ | {f"{library}_NUM_THREADS": "1" for library in ONE_THREAD}
    env |= {"RESERVECAP_THREADS": "1", "VECLIB_MAXIMUM_THREADS": "1", "PYTHONHASHSEED": "0"}
    env |= {"IPYTHONDIR": str(scratch / "ipython"), LOG: str(scratch / "log")}
    for name in ("MPLBACKEND", "JPY_SESSION_NAME"):  # plots go inline, and nobody is watching
        env.pop(name, None)
    # The kernel starts elsewhere, yet must import the copy of reservecap that was fingerprinted.
    paths = [Path(path).resolve() for path in env.get("PYTHONPATH", "").split(os.pathsep) if path]
    installed = [*site.getsitepackages(), site.getusersitepackages()]
    if PACKAGE.parent not in [Path(path).resolve() for path in installed]:
        paths.insert(0, PACKAGE.parent)
    return env | {"PYTHONPATH": os.pathsep.join(map(str, paths))}
