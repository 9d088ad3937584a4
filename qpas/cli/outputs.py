"""The files that `qpas solve` and `qpas draw` write."""

from pathlib import Path
from typing import TYPE_CHECKING

from qpas.errors import InputError

if TYPE_CHECKING:
    from qpas.problem.layout import Layout


def write_all(layout: "Layout", targets: list[Path], title: str | None, tolerance: float = 0.0) -> None:
    """Write every file that can be written, and then report those that failed."""
    from qpas.console import tell
    from qpas.formats.writing.writers import write_layout

    failures = []
    for target in targets:
        try:
            shortfalls = write_layout(layout, target, title, tolerance)
            tell(f"Wrote {target}", *(f"Warning: {each}." for each in shortfalls))
        except InputError as error:
            failures.append(str(error))
    if failures:
        raise InputError("; ".join(failures))
