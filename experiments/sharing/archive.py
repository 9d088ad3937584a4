"""The zip file that holds a study: its limits, its checksums, and the names that it may hold."""

import hashlib
import json
import re
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from qpas.errors import InputError, first_line, quote, quote_path
from qpas.files import check_writable, replacing

CHECKSUMS = "checksums.json"
MEGABYTE = 10**6
LARGEST_MEMBER, LARGEST_TOTAL, MOST_MEMBERS = 100 * MEGABYTE, 1000 * MEGABYTE, 500_000  # sizes once unpacked
UNSAFE_NAME = re.compile(r"^/|^[A-Za-z]:|/[A-Za-z]:(/|$)|[\\\x00-\x1f]|(^|/)(\.\.?|\.git|)(/|$)", re.IGNORECASE)
DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError


class ArchiveWriter:
    def __init__(self, file: zipfile.ZipFile) -> None:
        self._file = file
        self.checksums: dict[str, str] = {}

    def add(self, name: str, content: bytes | str) -> None:
        content = content.encode() if isinstance(content, str) else content
        self._file.writestr(name, content)
        self.checksums[name] = hashlib.sha256(content).hexdigest()


@contextmanager
def writing(path: Path) -> Iterator[ArchiveWriter]:
    """The file appears only once it is whole, and only if `Archive` would take it."""
    check_writable(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as file:
            yield (writer := ArchiveWriter(file))
            file.writestr(CHECKSUMS, json.dumps(writer.checksums, indent=0))
            if problem := _problem(file.infolist()):
                raise InputError(f"cannot export these runs in one file: {problem}")
    except OSError as error:
        raise InputError(f"cannot write {quote_path(path)}: {error.strerror}") from None


class Archive:
    """An open study file. Its names and sizes are checked before anything is unpacked."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            if path.stat().st_size > LARGEST_TOTAL:
                raise self.refusal(f"it is larger than {LARGEST_TOTAL // MEGABYTE:,} MB, which is the limit")
            path.open("rb").close()
        except OSError as error:
            raise InputError(f"cannot read {quote_path(path)}: {error.strerror}") from None
        try:
            self._file = zipfile.ZipFile(path)
        except DAMAGE:
            raise self.refusal("it is no zip file, or it is damaged") from None
        members = [each for each in self._file.infolist() if not each.is_dir()]
        self.names = {each.filename for each in members}
        if problem := _problem(members) or "it is no study that qpas export wrote" * (CHECKSUMS not in self.names):
            self.close()
            raise self.refusal(problem)

    def close(self) -> None:
        self._file.close()

    def refusal(self, cause: str) -> InputError:
        return InputError(f"cannot use {quote_path(self.path)}: {cause}")

    def read(self, name: str) -> bytes:
        if name not in self.names:
            raise self.refusal(f"it lacks {quote_path(name)}")
        try:
            with self._file.open(name) as member:
                return member.read(LARGEST_MEMBER + 1)  # so that a false size cannot fill the memory
        except DAMAGE as error:
            raise self.refusal(f"{quote_path(name)} is damaged ({first_line(error)})") from None

    def json(self, name: str) -> Any:
        content = self.read(name)
        try:
            value = json.loads(content)
            json.dumps(value, ensure_ascii=False).encode()  # refuses half of a surrogate pair, which no store takes
        except (ValueError, RecursionError):
            raise self.refusal(f"{quote_path(name)} is not JSON") from None
        return value

    @cached_property
    def edited(self) -> list[str]:
        """The names of the files that were changed, added or removed since the export."""
        if not isinstance(stated := self.json(CHECKSUMS), dict):
            raise self.refusal(f"{CHECKSUMS} is no list of checksums")
        found = {name: hashlib.sha256(self.read(name)).hexdigest() for name in self.names - {CHECKSUMS}}
        return sorted(name for name in stated.keys() | found.keys() if stated.get(name) != found.get(name))


def _problem(members: list[zipfile.ZipInfo]) -> str:
    """Why a zip with these files is refused, if it is."""
    if len(members) > MOST_MEMBERS:
        return f"it holds more than {MOST_MEMBERS:,} files, which is the limit"
    if sum(each.file_size for each in members) > LARGEST_TOTAL:
        return f"it unpacks to more than {LARGEST_TOTAL // MEGABYTE:,} MB, which is the limit"
    folders = {str(parent) for each in members for parent in PurePosixPath(each.filename).parents}
    seen = set()
    for each in members:
        name = each.filename
        if each.file_size > LARGEST_MEMBER:
            return f"{quote_path(name)} is larger than {LARGEST_MEMBER // MEGABYTE} MB, which is the limit for one file"
        if UNSAFE_NAME.search(name) or stat.S_ISLNK(each.external_attr >> 16):
            return f"the path {quote(name)} could leave the folder"
        if name in seen or name in folders:
            return f"it holds {quote_path(name)} twice"
        if each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # zipfile unpacks others without bound
            return f"{quote_path(name)} is not packed with deflate"
        seen.add(name)
    return ""
