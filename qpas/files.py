"""Where qpas keeps its own files, and how it replaces a file without ever leaving half of one."""

import atexit
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from qpas.errors import InputError, quote


@cache
def cache_folder() -> Path:
    """A writable folder for compiled code and locks, even where the install and the home are read-only."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    with suppress(OSError):
        folder = Path(chosen, "qpas") if chosen else user_cache_path("qpas", appauthor=False)
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    # Cached code gets executed, so the fallback is a private folder rather than a name that others could guess.
    private = tempfile.mkdtemp(prefix="qpas-")
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    os.environ["NUMBA_CACHE_DIR"] = private  # workers share it
    return cache_folder.__wrapped__()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write to. It takes the place of `path` only once the block has succeeded."""
    path = path.resolve()
    draft = path.with_name(f".qpas-{uuid.uuid4().hex}.part")
    try:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        if error.errno and not error.filename:  # a write that finds the disk full names no file
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def check_writable(path: Path) -> None:
    """Refuse a file that could not be written, even after making its folders."""
    try:
        if path.exists() and (not path.is_file() or not os.access(path, os.W_OK)):
            raise InputError(f"cannot write {quote(path)}: it is read-only or not a file")
        tempfile.TemporaryFile(dir=next(folder for folder in path.resolve().parents if folder.exists())).close()
    except OSError as error:
        raise InputError(f"cannot write {quote(path)}: {error.strerror}") from None


def write_output(path: Path, content: str | bytes, make_folder: bool = False) -> None:
    """Write a file that the user asked for, or say why not."""
    try:
        if make_folder:
            path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
    except OSError as error:
        raise InputError(f"cannot write {quote(path)}: {error.strerror}") from None
