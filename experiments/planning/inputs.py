"""The user's files that a run depends on, kept with the run as they were, so that an export can hand them on."""

import base64
import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, Literal, NamedTuple

from hydra.core.global_hydra import GlobalHydra
from hydra.types import RunMode

from qpas.errors import without_password
from qpas.experiments.planning.fingerprint import sources_of
from qpas.experiments.planning.job import Job
from qpas.experiments.planning.plan import GROUPS
from qpas.experiments.planning.request import Request
from qpas.problem.catalogue import is_built_in

Role = Literal["instance", "best_known", "config", "source", "data"]
# In bytes. Every run stores its own copies, so of a larger file it keeps only the digest; an export reads the disk.
LARGEST_COPY = 1_000_000


class InputFile(NamedTuple):
    role: Role
    folder: str  # as the user named it; empty for the working folder
    name: str  # within that folder
    sha256: str
    content: bytes | None  # None if it is too large to keep
    executable: bool = False

    @classmethod
    def of(cls, role: Role, folder: str, name: str, content: bytes, executable: bool = False) -> "InputFile":
        kept = content if len(content) <= LARGEST_COPY else None
        return cls(role, folder, name, hashlib.sha256(content).hexdigest(), kept, executable)


@dataclass(frozen=True)
class Inputs:
    folder: str  # the working folder of the command
    files: tuple[InputFile, ...]

    @cached_property
    def digest(self) -> str:
        """Empty if the run needs none of the user's files."""
        listing = [(*file[:4], file.executable) for file in self.files]
        return hashlib.sha256(json.dumps([self.folder, listing]).encode()).hexdigest()[:16] if self.files else ""

    @property
    def paths(self) -> tuple[str, ...]:
        """The files' paths, as the user would spell them in the working folder."""
        return tuple(os.path.join(file.folder, file.name) for file in self.files)  # noqa: PTH118 (Path drops a ./)

    @property
    def data_digest(self) -> str:
        """Of the files that the solver's settings name. The run key leaves them out, since a solver may write them."""
        digests = "".join(file.sha256 for file in self.files if file.role == "data")
        return hashlib.sha256(digests.encode()).hexdigest()[:16] if digests else ""

    def as_artifacts(self) -> dict[str, str]:
        files = [
            {key: value for key, value in file._asdict().items() if key != "content"} | _encoded(file.content)
            for file in self.files
        ]
        return {artifact_name(self.digest): json.dumps({"folder": self.folder, "files": files})} if files else {}

    @classmethod
    def from_artifact(cls, content: bytes) -> "Inputs":
        stored = json.loads(content)
        files = (
            InputFile(each["role"], each["folder"], each["name"], each["sha256"], _decoded(each), each["executable"])
            for each in stored["files"]
        )
        return cls(stored["folder"], tuple(files))


def artifact_name(digest: str) -> str:
    return f"inputs-{digest}.json"


def inputs_of(job: Job, request: Request, hydra: Any, overrides: Iterable[str]) -> Inputs:
    """Call this in the command's working folder. `hydra` is the config's `hydra` node; `overrides` are the job's."""
    named: list[tuple[Role, str]] = [("data", text) for text in _texts_in(job.solver.options)]
    named += [("instance", job.instance.name)] * (not is_built_in(job.instance.name))
    named += [("instance", job.params["start"])] if "start" in job.params else []
    named += [("best_known", job.best_known.path)] if job.best_known else []
    files = [file for role, path in named if (file := _named_file(role, path))]
    files += [file for module in dict.fromkeys(job.modules) for file in _source_files(module, request.config_folders)]
    if request.config_folders:
        own = {path.name for folder in request.config_folders for path in _subfolders(folder)}
        groups = (each for each in (*overrides, *hydra.overrides.hydra) if _group_of(each) in GROUPS | own)
        files += _config_files(request.config_folders, hydra.job.config_name, *dict.fromkeys(groups))
    return Inputs(str(request.folders[0]), tuple(dict.fromkeys(files)))


def is_installed_program(path: str) -> bool:
    """Whether a path names a program that anyone finds by its name alone, such as the Python interpreter."""
    found = shutil.which(Path(path).name) if os.path.isabs(path) else None  # noqa: PTH117 (any text may be a path)
    return path == sys.executable or bool(found and os.path.realpath(found) == os.path.realpath(path))


def _texts_in(value: Any) -> list[str]:
    """A setting that names a file is taken to be read by the solver, as a program and its script are."""
    value = value.keywords if isinstance(value, partial) else value  # a user's jump, with its settings
    if isinstance(value, dict | list):
        return [text for each in (value.values() if isinstance(value, dict) else value) for text in _texts_in(each)]
    return [value] if isinstance(value, str) else []


# Like a job's instance and solver, each file is read once in a process, so that an edit in mid-sweep changes neither.
@lru_cache(maxsize=1024)
def _named_file(role: Role, path: str) -> InputFile | None:
    if os.path.isfile(path) and not is_installed_program(path):  # noqa: PTH113 (Path raises on a long text)
        with suppress(OSError):
            return InputFile.of(role, *os.path.split(path), Path(path).read_bytes(), os.access(path, os.X_OK))
    return None


@lru_cache(maxsize=64)
def _source_files(module: str, config_folders: tuple[str, ...]) -> list[InputFile]:
    """A module that came from elsewhere on the import path is filed under the working folder, where it is found too."""
    if module.partition(".")[0] == "qpas":
        return []
    files, parts = [], module.split(".")
    for end in range(1, len(parts) + 1):
        for name, (path, content) in sources_of(".".join(parts[:end])).items():
            root = path.parents[name.count(".") + (path.stem == "__init__")]
            folder = next((each for each in config_folders if Path(each).resolve() == root.resolve()), "")
            files.append(InputFile.of("source", folder, path.relative_to(root).as_posix(), content))
    return files


@lru_cache(maxsize=64)
def _subfolders(folder: str) -> list[Path]:
    return [path for path in Path(folder).iterdir() if path.is_dir()]


def _group_of(override: str) -> str:
    return override.lstrip("+~").partition("=")[0].partition("@")[0].partition("/")[0]


@lru_cache(maxsize=64)
def _config_files(folders: tuple[str, ...], config_name: str, *groups: str) -> list[InputFile]:
    """The user's config files that Hydra composes for this choice of groups."""
    used = GlobalHydra.instance().config_loader().compute_defaults_list(config_name, list(groups), RunMode.RUN)
    names = dict.fromkeys(f"{str(each.config_path).removesuffix('.yaml')}.yaml" for each in used.defaults)
    return [
        InputFile.of("config", folder, name, without_password(path.read_text(encoding="utf-8")).encode())
        for folder in folders
        for name in names
        if (path := Path(folder, name)).is_file()
    ]


def _encoded(content: bytes | None) -> dict[str, str]:
    try:
        return {} if content is None else {"text": content.decode()}
    except UnicodeDecodeError:
        return {"base64": base64.b64encode(content or b"").decode()}


def _decoded(stored: dict[str, Any]) -> bytes | None:
    if "base64" in stored:
        return base64.b64decode(stored["base64"])
    return stored["text"].encode() if "text" in stored else None
