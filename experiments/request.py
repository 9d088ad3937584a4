"""What a command line asks for. This is read before the workers start, so it leaves importing Hydra for later."""

import os
import shlex
from dataclasses import dataclass, field

from qpas.errors import InputError, quote
from qpas.experiments.store import URI_VARIABLE, without_password


@dataclass(frozen=True)
class Request:
    overrides: list[str]
    multirun: bool
    command: str  # to type it again; holds no password
    defaults: list[str] = field(default_factory=list)  # overrides that apply unless their key is given


def split_overrides(arguments: list[str], multirun: bool, flags: list[str]) -> tuple[list[str], Request]:
    """Hydra's own overrides, and the request that the others make.

    A tracking URI moves to the environment, since launchers write overrides to disk and it may hold a password.
    """
    for_hydra, ours, typed = [], [], []
    for argument in arguments:
        key, equals, value = argument.partition("=")
        name = key.lstrip("+~")
        if name.startswith(("hydra.", "hydra/")):
            for_hydra.append(argument)
        elif not equals:
            raise InputError(f"expected key=value, not {quote(without_password(argument))}")
        elif name == "tracking.uri":
            os.environ[URI_VARIABLE] = value = value.strip("'\"")
            argument = f"{key}={without_password(value)}"
        elif name == "instance" and os.path.isfile(value):  # noqa: PTH113 (Path raises on a long list of names)
            from hydra.core.override_parser.types import Quote, QuotedString

            ours.append(f"{key}={QuotedString(value, Quote.single).with_quotes()}")  # any file name, as it is
        else:
            ours.append(argument)
        typed.append(argument)
    return for_hydra, Request(ours, multirun, shlex.join(["qpas", "run", *["-m"] * multirun, *flags, *typed]))


def first_line(error: BaseException) -> str:
    """The gist of a library's error."""
    from hydra.errors import MissingConfigException

    text = without_password(str(error)).strip()
    line = text.splitlines()[0][:300] if text else type(error).__name__
    if isinstance(error, MissingConfigException) and error.options:
        return f"{line}; choose from {', '.join(error.options)}"
    return line
