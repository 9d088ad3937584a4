"""From `suite=NAME` or `suite=FOLDER` to the instances that it stands for."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from omegaconf import DictConfig, OmegaConf

from qpas.console import counted
from qpas.errors import InputError, quote, quote_path
from qpas.experiments.planning.coverage import listed
from qpas.formats.reading.source.file_bytes import STANDARD_INPUT
from qpas.ordering import natural_key
from qpas.problem.catalogue import is_built_in, named_suites

BEST_KNOWN = "best_known.csv"
SUFFIXES = ".csv", ".tsv", ".txt", ".dat", ".md", ".json", ".pac", ".xlsx", ".xlsm", ".xls", ".ods", ""
# Hidden files, the locks and backups of editors, and the files that describe a folder.
STRAY = re.compile(r"[.~#].*|.*~|(readme|licen[cs]e|copying|makefile|best_known)(\..*)?", re.IGNORECASE | re.DOTALL)


class Suite(NamedTuple):
    instances: list[str]  # built-in names or paths
    best_known: str | None  # the folder's own file of radii
    remarks: list[str]


def suite_of(value: Any, best_known: Any = None) -> Suite:
    """`best_known` is a file of radii that was asked for, which is no parts list even if it lies in the folder."""
    if OmegaConf.is_config(value):
        raise InputError("suite takes one name or folder; sweep over several as suite=paper,nr")
    name = str(value)
    if instances := named_suites().get(name):
        remarks = [f"Suite {name}: {counted(len(instances), 'built-in instance')}."]
        if Path(name).is_dir():
            remarks.append(f"Warning: suite={name} is the built-in suite; for your folder, give suite=./{name}.")
        return Suite(instances, None, remarks)
    if not os.path.isdir(name):  # noqa: PTH112 (Path raises on a name that is too long, and takes "" for ".")
        advice = "give one file as instance=FILE" if os.path.isfile(name) else "choose from paper, nr or a folder"  # noqa: PTH113
        raise InputError(f"{quote_path(name)} is neither a built-in suite nor a folder; {advice}")
    return _folder(Path(name), None if best_known is None else os.path.realpath(str(best_known)))


def refuse_suite(config: DictConfig, overrides: Iterable[str]) -> None:
    """Only our sweeper expands a suite. An instance that is typed outranks the suite of a config file."""
    typed = {override.partition("=")[0].lstrip("+") for override in overrides}
    if config.get("suite") is None or ("instance" in typed and "suite" not in typed):
        return
    if "instance" in typed:
        raise InputError("give suite or instance, not both")
    raise InputError("a suite is a list of instances, which makes a sweep: add -m, and keep hydra/sweeper=qpas")


def _folder(folder: Path, asked_for: str | None) -> Suite:
    try:
        entries = sorted(folder.iterdir(), key=lambda path: (natural_key(path.stem), path.name))
        radii = [path for path in entries if path.name.lower() == BEST_KNOWN]
        others = [path for path in entries if path not in radii[:1] and os.path.realpath(path) != asked_for]
        lists = [path for path in others if _is_parts_list(path)]
    except OSError as error:
        raise InputError(f"cannot read the folder {quote_path(folder)}: {error.strerror}") from None
    if not lists:
        raise InputError(f"the folder {quote_path(folder)} has no parts list; a suite takes {', '.join(SUFFIXES[:-1])}")
    _check_names(lists)
    remarks = [f"Suite {quote_path(folder)}: {counted(len(lists), 'parts list')}."]
    if skipped := [path.name for path in others if not _is_parts_list(path)]:
        remarks.append(f"Skipped in {quote_path(folder)}, as no parts list by its name: {listed(skipped)}.")
    names = [f"./{path}" if is_built_in(str(path)) or str(path) == STANDARD_INPUT else str(path) for path in lists]
    return Suite(names, str(radii[0]) if radii else None, remarks)


def _is_parts_list(path: Path) -> bool:
    """A broken link counts as a parts list, so that it is refused and not left out."""
    named_so = path.suffix.lower() in SUFFIXES and not STRAY.fullmatch(path.name)
    return named_so and (path.is_file() or not path.exists())


def _check_names(lists: list[Path]) -> None:
    by_stem: dict[str, Path] = {}
    for path in lists:
        if (other := by_stem.setdefault(path.stem, path)) != path:
            both = f"{quote_path(other.name)} and {quote(path.name)} in {quote_path(path.parent)}"
            raise InputError(f"{both} would both be called {quote(path.stem)}; rename or move one")
        if re.search("[\ud800-\udfff]", str(path)):
            raise InputError(f"the name of {quote_path(path)} is not UTF-8, so it cannot be logged; rename it")
