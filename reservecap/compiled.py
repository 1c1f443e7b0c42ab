"""Compilation of the inner loops with numba, cached on disk."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])


def _digest() -> str:
    """A fingerprint of every file that holds a kernel."""
    sources = (file.read_bytes() for file in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"@kernel" in text)).hexdigest()[:8]


DIGEST = _digest()


def kernel(function: Function) -> Function:
    """Compile `function` on first use: the decorator `@kernel`.

    numba renews a cached kernel when its own file changes, but not when a kernel that it calls
    in another file does. It names the cache after the function, so the digest goes in the name.
    """
    function.__qualname__ += f"_{DIGEST}"
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


class _Announcer(event.Listener):
    """Says once why the first run is slow. numba calls it only when its cache has no answer."""

    said = False

    def on_start(self, event: Any) -> None:
        if not self.said and event.data["dispatcher"].py_func.__qualname__.endswith(DIGEST):
            self.said = True
            print("Compiling the solvers. This takes some seconds, once.", file=sys.stderr)

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
