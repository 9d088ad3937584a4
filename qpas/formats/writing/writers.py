"""Writing a layout in the format that a file's extension names."""

import os
import tempfile
from importlib import import_module
from pathlib import Path

from qpas.errors import InputError, check_choice, quote
from qpas.files import write_output
from qpas.problem.layout import Layout

# The module of each writer. Those of pictures and drawings are slow to import, so none is loaded until needed.
MODULES = {
    ".json": "layout_json",
    ".csv": "layout_csv",
    ".svg": "svg",
    ".png": "plot",
    ".pdf": "plot",
    ".dxf": "dxf",
    ".pac": "pac",
}


def check_target(path: Path, source: str) -> None:
    """Refuse now what could not be written after the search."""
    check_choice("file type", path.suffix.lower(), MODULES)
    try:
        if path.exists():
            if not path.is_file() or not os.access(path, os.W_OK):
                raise InputError(f"cannot write {quote(path)}: it is read-only or not a file")
            if Path(source).exists() and path.samefile(source):
                raise InputError(f"{quote(path)} is the input, and would be lost; choose another name")
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(f"cannot write {quote(path)}: {error.strerror}") from None


def load_writers(paths: list[Path]) -> None:
    for path in paths:
        import_module(f"qpas.formats.writing.{MODULES[path.suffix.lower()]}")


def write_layout(layout: Layout, path: Path, unit: str = "") -> None:
    kind = path.suffix.lower()[1:]
    module = import_module(f"qpas.formats.writing.{MODULES[f'.{kind}']}")
    if kind in ("png", "pdf"):
        write_output(path, module.to_picture(layout, kind))
    elif kind == "dxf":
        write_output(path, module.to_dxf(layout, unit))
    else:
        write_output(path, getattr(module, f"to_{kind}")(layout))
