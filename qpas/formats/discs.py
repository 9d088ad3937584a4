"""Finding the discs that a name or a path stands for."""

import csv
from pathlib import Path

from qpas.errors import InputError, quote
from qpas.problem.catalogue import built_in, provenances
from qpas.problem.instance import Instance


def load_instance(source: str) -> Instance:
    """A built-in instance, or a `label,radius,mass` file."""
    if (instance := built_in(source)) is not None:
        return instance
    if not Path(source).is_file():
        choices = ", ".join([*provenances(), "equal-N", "linear-N"])
        raise InputError(f"{quote(source)} is neither a file nor a built-in instance; choose from {choices}")
    try:
        with Path(source).open(encoding="utf-8-sig", newline="") as file:
            rows = [(row["label"], float(row["radius"]), float(row["mass"])) for row in csv.DictReader(file)]
    except (OSError, KeyError, TypeError, ValueError, csv.Error) as error:
        raise InputError(f"cannot read {quote(source)} as label,radius,mass: {error}") from None
    return Instance.of([row[1] for row in rows], [row[2] for row in rows], [row[0] for row in rows], source)
