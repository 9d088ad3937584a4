"""Writing a layout in the format that a file's extension names."""

import os
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np

from qpas.errors import InputError, check_choice, check_path, printable, quote
from qpas.files import check_writable, write_output
from qpas.formats.conventions import PICTURES
from qpas.problem.instance import Instance
from qpas.problem.layout import Layout

# The module of each writer. Those of pictures and drawings are slow to import, so none is loaded until needed.
MODULES = {
    ".json": "layout_json",
    ".csv": "layout_csv",
    ".svg": "svg",
    ".png": "plot",
    ".pdf": "sheet",
    ".dxf": "dxf",
    ".pac": "pac",
}


def check_target(path: Path, source: str) -> None:
    """Refuse now what could not be written after the search."""
    check_choice("file type", path.suffix.lower(), MODULES)
    check_writable(path)
    if not path.resolve().parent.is_dir():
        raise InputError(f"cannot write {quote(path)}: there is no such folder")
    if path.exists() and os.path.exists(source) and path.samefile(source):  # noqa: PTH110 (a long name would raise)
        raise InputError(f"{quote(path)} is the input, and would be lost; choose another name")


def load_writers(paths: list[Path]) -> None:
    for path in paths:
        import_module(f"qpas.formats.writing.{MODULES[path.suffix.lower()]}")


def _not_held(layout: Layout, path: Path) -> list[str]:
    """What would be missing if qpas read this file again. A picture is not for that, and so lacks nothing."""
    instance, kind = layout.instance, path.suffix.lower()
    if kind == ".csv":
        plain = all(label == printable(label).strip() for label in instance.labels)
        return ["the control characters or outer spaces of labels"] * (not plain)
    plain_discs = Instance.of(instance.radii)
    lost = {
        "the masses": not np.array_equal(instance.masses, plain_discs.masses),
        "the labels": instance.labels != plain_discs.labels,
        "the units": instance.unit or instance.mass_unit,
        "that balance is off": not instance.balance,
        "the clearances": instance.clearance or instance.wall_clearance,
        "the deck rules or the objective": instance.rules,
        "the heights": instance.z,
        "the container that was asked for": layout.container,
    }
    return [what for what, is_lost in lost.items() if is_lost and kind == ".pac"]


def _not_shown(layout: Layout, path: Path, title: str) -> str:
    """The characters that no installed font has. SVG and DXF leave fonts to the program that shows them."""
    if path.suffix.lower() not in (".png", ".pdf"):
        return ""
    from qpas.formats.writing.fonts import fonts_for

    return fonts_for(map(printable, (title, *layout.instance.labels, *layout.instance.descriptions))).missing


def write_layout(layout: Layout, path: Path, title: str | None = None, tolerance: float = 0.0) -> list[str]:
    """Returns a clause on each thing that the file lacks. A drawing marks the faults that exceed `tolerance`."""
    kind, shortfalls = path.suffix.lower(), []
    writer = getattr(import_module(f"qpas.formats.writing.{MODULES[kind]}"), f"to_{kind[1:]}")
    write_output(path, writer(layout, title or "", tolerance) if kind in PICTURES else writer(layout))
    if lost := _not_held(layout, path):
        shortfalls.append(f"a {path.suffix} file cannot hold {', '.join(lost)}; a .json file holds everything")
    if missing := _not_shown(layout, path, title or ""):
        advice = "install one that has them, such as one of the Noto fonts, and draw it again"
        shortfalls.append(f"no installed font has {quote(missing)}, so {quote(path)} shows placeholders; {advice}")
    return shortfalls


def save(layout: Layout, path: str | os.PathLike[str], title: str | None) -> None:
    check_target(target := Path(check_path(path)), "")
    for shortfall in write_layout(layout, target, title):
        warnings.warn(shortfall, stacklevel=3)


def for_notebook(layout: Layout) -> str:
    from qpas.formats.writing.svg import to_svg

    return to_svg(layout)
