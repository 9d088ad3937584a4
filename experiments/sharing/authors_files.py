"""The author's files behind the runs of an export, each at its place in a copy of the working folder."""

import hashlib
import posixpath
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from qpas.console import counted
from qpas.errors import IllegalLayout, InputError, quote_path
from qpas.experiments.planning.coverage import listed
from qpas.experiments.planning.inputs import InputFile, Inputs, artifact_name
from qpas.experiments.sharing.archive import LARGEST_MEMBER, UNSAFE_NAME, ArchiveWriter
from qpas.experiments.sharing.portable import Portable
from qpas.experiments.sharing.study_file import WORKING_FOLDER, SharedFile
from qpas.formats.reading.discs import read_discs
from qpas.formats.reading.layouts import read_layout
from qpas.formats.writing.layout_csv import discs_csv
from qpas.problem.catalogue import is_built_in
from qpas.problem.instance import Instance
from qpas.tracking.runs import StoredRun

PLAIN_TEXT = ".csv", ".tsv", ".txt", ".dat", ""


def portable_for(inputs: list[Inputs], instances: list[str], secrets: Iterable[str] = ()) -> Portable:
    """Runs of earlier releases do not say where they were made, so the present folder stands in."""
    files = [file for each in inputs for file in each.files]
    home = next((each.folder for each in inputs if each.folder), str(Path.cwd()))
    paths = [path for each in inputs for path in each.paths]
    return Portable(home, (file.folder for file in files), [*paths, *instances], secrets)


class AuthorsFiles:
    """Add the latest runs first. The first version of a file goes under `files/`, and any other under `earlier/`."""

    def __init__(self, writer: ArchiveWriter) -> None:
        self._writer = writer
        self.files: list[SharedFile] = []
        self.numbers: dict[str, list[int]] = {}  # by digest of a run's inputs, their places in `files`
        self.instances: dict[str, str] = {}  # by digest, the member that lists an instance's discs
        self._inputs: dict[str, Inputs] = {"": Inputs("", ())}
        self._versions: dict[str, dict[str, int]] = {}  # by path and then by digest, a place in `files`
        self._sourceless: Counter[str] = Counter()  # by solver, the number of runs that kept no source

    def add_inputs(self, digest: str | None, artifacts: dict[str, bytes]) -> Inputs | None:
        """The files that one sweep recorded with a run, or None if it recorded none."""
        if digest is not None and digest not in self._inputs and artifact_name(digest) in artifacts:
            self._inputs[digest] = inputs = Inputs.from_artifact(artifacts[artifact_name(digest)])
            portable = portable_for([inputs], [])
            self.numbers[digest] = [self._add(file, inputs, portable) for file in inputs.files]
        return None if digest is None else self._inputs.get(digest)

    def add_instance(self, run: StoredRun, artifacts: dict[str, bytes], portable: Portable, recorded: bool) -> None:
        """List a run's discs as plain CSV. Unless its files were `recorded`, also recover its instance's file."""
        name, digest = run.params.get("instance", ""), run.tags.get("instance_digest", "")
        self._sourceless.update([run.params.get("solver", "")] * (not recorded))
        if digest in self.instances and (
            recorded or is_built_in(name) or _member_path(portable.path(name)) in self._versions
        ):
            return
        with suppress(KeyError, InputError, IllegalLayout):  # verification reports a layout that is missing or broken
            instance = read_layout(artifacts["layout.json"], "layout.json").instance
            if digest not in self.instances:
                stem = "".join(each if each.isalnum() else "-" for each in Path(name).stem)
                self.instances[digest] = f"discs/{stem}-{instance.digest[:8]}.csv"
                if self.instances[digest] not in self._writer.checksums:
                    self._writer.add(self.instances[digest], discs_csv(instance))
            if not recorded and not is_built_in(name):
                content = _recovered(name, instance)
                sha256 = hashlib.sha256(content or b"").hexdigest()
                self._add(InputFile("instance", "", name, sha256, content), Inputs("", ()), portable)

    def lacks(self) -> list[str]:
        """A sentence on each thing that a reader would need and will not find."""
        absent = (quote_path(file.path) for file in self.files if file.member is None)
        sentences = [
            f"The file lacks {path}, which the runs did not keep, and which has changed since." for path in absent
        ]
        if runs := self._sourceless.total():
            sentences.append(
                f"The file lacks the source and the config files of {counted(runs, 'run')} "
                f"(of {listed(self._sourceless)}), since the release that made them kept none. The author can add "
                "them by repeating the sweep and exporting that, which reuses the runs if the code is unchanged."
            )
        return sentences

    def _add(self, file: InputFile, inputs: Inputs, portable: Portable) -> int:
        path = _member_path(posixpath.join(portable.path(file.folder), portable.path(file.name)))
        if UNSAFE_NAME.search(path):
            raise InputError(f"cannot export {quote_path(path)}, since another system could not unpack that name")
        versions = self._versions.setdefault(path, {})
        if file.sha256 not in versions:
            content = file.content if file.content is not None else _unchanged_on_disk(file, inputs)
            member = None
            if content is not None:
                member = f"earlier/{len(versions)}/{path}" if versions else WORKING_FOLDER + path
                self._writer.add(member, portable.config(content.decode()) if file.role == "config" else content)
            versions[file.sha256] = len(self.files)
            self.files.append(SharedFile(path, file.role, member, file.executable))
        return versions[file.sha256]


def _member_path(path: str) -> str:
    return posixpath.normpath(Path(path).as_posix())


def _unchanged_on_disk(file: InputFile, inputs: Inputs) -> bytes | None:
    with suppress(OSError):
        path = Path(inputs.folder, file.folder, file.name)
        if (
            path.stat().st_size <= LARGEST_MEMBER
            and hashlib.sha256(content := path.read_bytes()).hexdigest() == file.sha256
        ):
            return content
    return None


def _recovered(name: str, instance: Instance) -> bytes | None:
    """The instance's file if it still holds these discs, or else the discs as CSV if that may bear its name."""
    with suppress(OSError, InputError):
        found = read_discs(content := Path(name).read_bytes(), name).instance if Path(name).is_file() else None
        if found and replace(found, heights=None).digest == instance.digest:  # those releases did not read heights
            return content
    return discs_csv(instance).encode() if Path(name).suffix.lower() in PLAIN_TEXT else None
