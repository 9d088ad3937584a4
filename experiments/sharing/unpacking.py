"""Unpacking the author's files from a study file, without overwriting anything."""

import os
from pathlib import Path

from qpas.errors import InputError, quote_path
from qpas.experiments.sharing.study_file import WORKING_FOLDER, StudyFile
from qpas.files import check_writable, write_output

EXTRAS = "qpas-study"  # the folder for what the author's own folder did not have


class Unpacking:
    """Making one checks that the files can be written, and `write` writes them."""

    def __init__(self, study: StudyFile, folder: Path) -> None:
        self._archive = archive = study.archive
        self._executable = {file.member for file in study.files if file.executable}
        extras = (
            name for name in archive.names if name.startswith(("earlier/", "discs/")) or name.endswith("/config.yaml")
        )
        places = {name: folder / EXTRAS / name for name in extras}
        places |= {
            name: folder / name.removeprefix(WORKING_FOLDER)
            for name in archive.names
            if name.startswith(WORKING_FOLDER)
        }
        if len(set(places.values())) < len(places):
            raise archive.refusal(f"two of its files would have the same place in {EXTRAS}")
        try:
            self._missing = {
                name: path for name, path in sorted(places.items()) if self._is_missing(name, path, folder)
            }
        except OSError as error:
            raise InputError(f"cannot unpack to {quote_path(error.filename or folder)}: {error.strerror}") from None

    def write(self) -> None:
        for name, path in self._missing.items():
            write_output(path, self._archive.read(name), make_folder=True)
            if name in self._executable:
                mode = path.stat().st_mode
                path.chmod(mode | (mode & 0o444) >> 2)  # whoever may read it may run it

    def _is_missing(self, name: str, path: Path, folder: Path) -> bool:
        """False for a file that is already there with the same content, as after an earlier import."""
        if not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
            raise InputError(f"--to would leave its folder, since a link leads {quote_path(path)} elsewhere")
        if not os.path.lexists(path):
            check_writable(path)
            return True
        if not path.is_file() or path.read_bytes() != self._archive.read(name):
            raise InputError(
                f"--to overwrites nothing, and {quote_path(path)} differs from the study's; choose a new folder"
            )
        return False
