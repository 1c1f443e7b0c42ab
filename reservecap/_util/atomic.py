"""Writing files so that none is ever left half written."""

import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from reservecap._util.errors import InputError


def write_atomically(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Write `files` into `folder`, text as UTF-8.

    All are written in full under hidden names before any takes its own, so a run that is killed
    or a disk that fills leaves each file either as it was or complete.
    """
    folder = Path(os.path.realpath(folder))
    drafts = {}
    try:
        for name, content in files.items():
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = target.with_name(f".{secrets.token_hex(8)}.part")
            with drafts[target].open("xb") as file:
                file.write(
                    content.encode(errors="replace") if isinstance(content, str) else content
                )
                file.flush()
                os.fsync(file.fileno())
        for target, draft in drafts.items():
            draft.replace(target)
    except OSError as error:
        raise unwritable(folder, error) from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write to {folder}: {error.strerror or error}. Close any of its files that are "
        "open, or choose another folder."
    )
