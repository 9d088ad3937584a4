"""What a command line asks for, and the arguments that Hydra gets for it."""

import argparse
import os
import re
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from hydra.core.override_parser.types import Quote, QuotedString

from qpas.errors import InputError, quote, without_password
from qpas.experiments.planning.overrides import as_typed
from qpas.problem.catalogue import named_suites
from qpas.tracking.store import URI_VARIABLE

GROUP_KEYS = ("solver.", "jump.")  # each option of these groups has keys of its own
LATER_KEYS = ("suite", "best_known", "start", "max_couple")  # a config that an earlier release logged lacks these
# Hydra hears of a sweep's suite under this key. It would take `suite` for a group if --config-dir had such a folder.
ASKED_SUITE = "asked_suite"


class Outcome(NamedTuple):
    solver: str
    overrides: list[str]  # all the overrides that apply to the winner
    winner: str  # its tuned keys, as text
    tuned: set[str]  # the run keys of the winner's runs on the new seeds
    default: set[str]  # the run keys of the defaults' runs on those seeds


@dataclass
class Tuning:
    """What `qpas tune` asks for beside its overrides, and what comes of it."""

    trials: int
    out: Path
    config_dir: Path | None = None
    outcome: Outcome | None = None


@dataclass(frozen=True)
class Request:
    arguments: list[str]  # for Hydra
    command: str  # the command line as the user would type it again, without any password
    folders: list[Path]  # where a user's solver may be
    forced: frozenset[str] = frozenset()  # keys that `arguments` adds with ++, though the user did not
    config_dir: Path | None = None
    tuning: Tuning | None = None
    config_folders: tuple[str, ...] = ()  # --config-dir and --config-path, as they were typed


def literal(text: str) -> str:
    """The value of an override that Hydra reads as exactly this text, with no interpolation."""
    escaped = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)
    return QuotedString(escaped, Quote.single).with_quotes()


def with_paths_quoted(override: str) -> str:
    """A file or folder that exists is meant as it is spelled, though Hydra would read `1.10` as a number."""
    key, _, value = override.partition("=")
    if key not in ("instance", *LATER_KEYS) or value == "null":
        return override
    exists = os.path.isdir if key == "suite" else os.path.isfile  # Path raises on a long list of names
    if exists(value):
        return f"{key}={literal(value)}"
    if key == "suite" and all(exists(each) or each in named_suites() for each in value.split(",")):
        return f"{key}={','.join(map(literal, value.split(',')))}"
    return override


def read_command_line(words: list[str], tuning: Tuning | None = None) -> Request:
    """A tracking URI moves to the environment, since launchers write overrides to disk and it may hold a password."""
    parser = argparse.ArgumentParser(prog="qpas run", add_help=False, allow_abbrev=False)
    for names in ("-cd", "--config-dir"), ("-cp", "--config-path"), ("-cn", "--config-name"):
        parser.add_argument(*names)
    parser.add_argument("-m", "--multirun", action="store_true")
    known, rest = parser.parse_known_args(words)
    known.multirun |= tuning is not None
    folders = {
        flag: Path(path).resolve() for flag, path in (("-cd", known.config_dir), ("-cp", known.config_path)) if path
    }
    flags = [f"{flag}={folder}" for flag, folder in folders.items()]  # Hydra would take a path from our own package
    asks_hydra = any(word.startswith("-") for word in rest)  # --help, --cfg and the like, which refuse -m beside them
    flags += [f"-cn={known.config_name}"] * bool(known.config_name) + ["-m"] * (known.multirun and not asks_hydra)
    ours = not any(word.startswith("hydra/sweeper=") and word != "hydra/sweeper=qpas" for word in rest)
    planned = ours and (known.multirun or "hydra.mode=MULTIRUN" in rest)
    if tuning and (asks_hydra or not ours or "rerun=true" in rest):
        odd = next((word for word in rest if word.startswith(("-", "hydra/sweeper=", "rerun="))), "")
        raise InputError(f"qpas tune does not take {quote(odd)}")
    if tuning:
        tuning.config_dir = folders.get("-cd")
    arguments, forced = [], set()
    for word in rest:
        key, equals, value = word.partition("=")
        if not equals and not word.startswith("~") and not asks_hydra:
            raise InputError(f"expected key=value, not {quote(without_password(word))}")
        if key.lstrip("+") == "tracking.uri":
            os.environ[URI_VARIABLE], word = "" if value == "null" else value.strip("'\""), "++tracking.uri=null"
        elif key == "instance":
            word = with_paths_quoted(word)
        elif key.lstrip("+") in LATER_KEYS:
            word = f"++{with_paths_quoted(word.lstrip('+'))}"
        elif word == "experiment=null":
            continue
        elif key.lstrip("+") == "experiment":
            word = f"experiment={value}"
        elif planned and key.startswith(GROUP_KEYS):
            # Hydra first composes the default solver, which may lack the key. The planner checks it against each.
            word = f"++{word}"
            forced.add(key)
        word = as_typed(word)
        arguments.append(re.sub(r"^\+\+suite=", f"++{ASKED_SUITE}=", word) if planned and not asks_hydra else word)
    command = shlex.join(["qpas", "tune" if tuning else "run", *map(without_password, words)])
    searched, typed = [Path.cwd(), *folders.values()], tuple(filter(None, (known.config_dir, known.config_path)))
    return Request([*arguments, *flags], command, searched, frozenset(forced), folders.get("-cd"), tuning, typed)
