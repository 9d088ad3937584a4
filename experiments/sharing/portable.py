"""Commands, configs and messages without what belongs to the author's machine: its paths, passwords and store."""

import hashlib
import os
import re
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path

import yaml

from qpas.errors import without_password
from qpas.experiments.planning.inputs import is_installed_program

OUTSIDE = "outside"  # the folder for files that lay outside the author's working folder
BEFORE = r"(?:(?<![^\s=,\['\"(])|(?<=file://)|(?<=sqlite:///))"
ANY_PATH = r"(?:/(?=[^\s/])|\.\.[/\\]|[A-Za-z]:[/\\](?!/))(?:(?! /)[^,\]'\")}\n])*"
SECRET_KEY = r"[\w.]*(?:password|passwd|secret|token|api_?key)"
NO_SECRET = re.compile(r"(true|false|null|,)*|\d{1,3}", re.IGNORECASE)  # values of a key such as use_token
TRACKING = re.compile(r"\+*tracking\.(uri|experiment)=")
READERS_CHOICE = {"uri": "null", "experiment": '"${oc.env:MLFLOW_EXPERIMENT_NAME,qpas}"'}  # as in our own config


class Portable:
    """Gives each path its place in a copy of the working folder. A path outside that folder goes under `outside/`."""

    def __init__(
        self, home: str, folders: Iterable[str] = (), files: Iterable[str] = (), secrets: Iterable[str] = ()
    ) -> None:
        """`home` is the working folder. `folders` and `files` are paths known to be such, whatever signs they hold."""
        self._secrets = sorted(secrets, key=len, reverse=True)
        self._home, folders = Path(home), set(folders)
        self._folders = {self._whole(folder) for folder in folders}
        known = sorted(filter(_is_foreign, {*folders, *files}), key=len, reverse=True)
        choices = [*(rf"{re.escape(path)}/?(?![^\s,\]'\")}}])" for path in known), ANY_PATH]
        self._paths = re.compile(f"{BEFORE}(?:{'|'.join(choices)})")

    def path(self, text: str) -> str:
        if not _is_foreign(text):
            return text
        if is_installed_program(text):
            return Path(text).name
        whole = self._whole(text)
        for inside in whole, Path(os.path.realpath(whole)):
            if inside.is_relative_to(self._home):
                relative = inside.relative_to(self._home).as_posix()
                return relative if "/" in relative or relative == "." else f"./{relative}"  # not a program on the PATH
        folder, name = (whole, "") if whole in self._folders else (whole.parent, whole.name)
        digest = hashlib.sha256(os.fsencode(folder)).hexdigest()[:6]
        return Path(OUTSIDE, f"{re.sub(r'[^A-Za-z0-9_]', '', folder.name)}-{digest}", name).as_posix()

    def text(self, text: str) -> str:
        for secret in self._secrets:
            text = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", text)
        pair = rf"""(?i)\b({SECRET_KEY})=('[^']*'|"[^"]*"|\S+)"""
        text = re.sub(pair, lambda match: f"{match[1]}=***" if is_secret(*match.groups()) else match[0], text)
        return self._paths.sub(lambda match: self.path(match[0]), without_password(text))

    def value(self, key: str, text: str) -> str:
        return "***" if is_secret(key, text) else self.text(text)

    def command(self, command: str) -> str:
        """The command without the store and the experiment, which are the reader's to choose."""
        try:
            words = shlex.split(command)
        except ValueError:  # it was cut short within quotes
            words = command.split()
        pairs = (word.partition("=") for word in words if not TRACKING.match(word))
        return shlex.join(
            f"{key}='***'" if is_secret(key, value) else self.text(key + sign + value) for key, sign, value in pairs
        )

    def config(self, text: str) -> str:
        """Changes only the values that need it, so that the file keeps its comments and its form."""
        try:
            scalars = dict(_scalars(yaml.compose(text, yaml.SafeLoader), ""))
        except (yaml.YAMLError, RecursionError):
            return self.text(text)
        for node in sorted(scalars, key=lambda node: -node.start_mark.index):
            if (new := self._scalar(scalars[node], node.value)) is not None:
                start, end = node.start_mark.index, node.end_mark.index
                anchor = re.match(r"(&\S+\s+)?", text[start:end])
                text = f"{text[:start]}{anchor[0] if anchor else ''}{new}" + "\n" * (text[end - 1] == "\n") + text[end:]
        return re.sub(r"(?m)(?<!\S)#.*", lambda comment: self.text(comment[0]), text)

    def _scalar(self, key: str, value: str) -> str | None:
        """The YAML that replaces a value, or None if it may stay."""
        if place := re.search(r"tracking\.(uri|experiment)$", key):
            usual = value in ("null", "", "qpas") or value.startswith("${oc.env:MLFLOW_")
            return None if usual else READERS_CHOICE[place[1]]
        override = TRACKING.match(value)  # in a preset
        new = override[0] + READERS_CHOICE[override[1]].strip('"') if override else self.value(key, value)
        return None if new == value else yaml.safe_dump(new, default_style='"', width=float("inf")).strip()

    def _whole(self, text: str) -> Path:
        return Path(os.path.normpath(self._home / text))


def is_secret(key: str, value: str) -> bool:
    return bool(re.fullmatch(SECRET_KEY, key.lstrip("+"), re.IGNORECASE)) and not NO_SECRET.fullmatch(value)


def _is_foreign(path: str) -> bool:
    return path.startswith("/") or Path(path).is_absolute() or ".." in Path(path).parts


def _scalars(node: yaml.Node | None, key: str) -> Iterator[tuple[yaml.Node, str]]:
    """Each value with its dotted key. In Hydra's `defaults` list, a leading slash starts the name of a group."""
    if isinstance(node, yaml.MappingNode):
        for name, inner in node.value:
            if key or name.value != "defaults":
                yield from _scalars(inner, f"{key}.{name.value}".lstrip("."))
    elif isinstance(node, yaml.SequenceNode):
        for inner in node.value:
            yield from _scalars(inner, key)
    elif node is not None:
        yield node, key
