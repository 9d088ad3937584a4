"""A solver in any language: a program that reads the discs and prints layouts. docs/plugins.md has the protocol."""

import hashlib
import os
import selectors
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from qpas.errors import Declined, InputError, quote
from qpas.problem.instance import Instance
from qpas.problem.legalise import legalise
from qpas.solvers.contract import Budget, Report
from qpas.solvers.process_tree import process_tree

POLL_SECONDS = 0.02  # between looks at the budget
GRACE_SECONDS = 0.1  # for a program that prints when its own clock says that the time is up
CHUNK = 1 << 14  # bytes read at a time; they hold so few layouts that verifying them hardly delays the stop
NUMBER_BYTES = 400  # the most that one number may take, with its spaces
KEPT_BYTES = 1 << 16  # this much of the end of standard error is kept
FLOOD_BYTES = 1 << 24  # a program fails once it has printed this much besides layouts


class ProgramFailed(Exception):
    """The program crashed, or broke the protocol."""


def solve(
    instance: Instance,
    budget: Budget,
    rng: np.random.Generator,
    report: Report,
    command: Any,
    folder: str = ".",
    **_: Any,
) -> None:
    """Other keys of the YAML file are there for `command` to refer to."""
    if budget.seconds is None:
        raise Declined("a program's evaluations cannot be counted; give seconds")
    if os.name != "posix":
        raise Declined("a program can be a solver only on Linux and macOS")
    seed = getattr(rng.bit_generator.seed_seq, "entropy", 0)
    lines = [f"{len(instance)} {budget.seconds!r} {seed} {int(instance.balance)} {budget.radius or 0!r}"]
    lines += [f"{r!r} {m!r}" for r, m in zip(instance.radii.tolist(), instance.masses.tolist(), strict=True)]
    output = Output(instance, report)
    with tempfile.TemporaryFile() as problem:  # a pipe would block on a program that does not read
        problem.write("\n".join([*lines, ""]).encode())
        problem.seek(0)
        try:
            with process_tree(_words(command), problem, folder) as (process, stop):
                _follow(process, output, budget)
                status = process.poll()
                stop()
                output.drain(process, complete=status == 0)
        except OSError as error:
            raise ProgramFailed(f"cannot run {quote(_words(command)[0])}: {error.strerror}") from None
        finally:
            report.artifacts["stderr.txt"] = output.errors.decode(errors="replace")
    if status:
        raise ProgramFailed(
            f"the program {f'exited with status {status}' if status > 0 else f'died of signal {-status}'}"
        )


def digest_of(command: Any) -> str:
    """A digest of the program's file, and of each argument that is a file, such as a script."""
    program, *arguments = _words(command)
    if (found := shutil.which(program)) is None:
        hint = "; make it executable, and start a relative path with ./" if Path(program).is_file() else ""
        raise InputError(f"cannot find the program {quote(program)}{hint}")
    digest = hashlib.sha256()
    for path in filter(os.path.isfile, (found, *arguments)):
        try:
            with Path(path).open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        except OSError as error:
            raise InputError(f"cannot read {quote(path)}: {error.strerror}") from None
    return digest.hexdigest()[:16]


def _words(command: Any) -> list[str]:
    if not isinstance(command, list | tuple) or not command or any("\0" in str(word) for word in command):
        raise InputError(f"command must be a list, such as [./my-packer, --restarts, 20], not {quote(command)}")
    return [str(word).lower() if isinstance(word, bool) else str(word) for word in command]


def _follow(process: subprocess.Popen[bytes], output: "Output", budget: Budget) -> None:
    """Read the program's output until it ends, the time is up, or a layout is good enough."""
    assert budget.seconds is not None
    while process.poll() is None and budget.elapsed < budget.seconds + GRACE_SECONDS and not budget.stopped:
        output.read(process, POLL_SECONDS)


class Output:
    """What the program prints, in bounded memory."""

    def __init__(self, instance: Instance, report: Report) -> None:
        self._instance, self._report = instance, report
        self._line, self._junk, self._closed = b"", 0, set[int]()
        self.errors = b""  # the end of its standard error
        report.counters["layouts"] = 0

    def read(self, process: subprocess.Popen[bytes], seconds: float) -> bool:
        """Take what comes within this time. Returns whether anything did."""
        chunks = list(self._chunks(process, seconds))
        for stream, chunk in chunks:
            if stream is process.stderr:
                self.errors, self._junk = (self.errors + chunk)[-KEPT_BYTES:], self._junk + len(chunk)
            else:
                *lines, self._line = (self._line + chunk).split(b"\n")
                for line in dict.fromkeys(lines):
                    self._take(line)
                self._junk += sum(len(line) + 1 for line in lines if not line.strip())
        if self._junk > FLOOD_BYTES or len(self._line) > 2 * NUMBER_BYTES * len(self._instance):
            raise ProgramFailed("the program flooded its output")
        return bool(chunks)

    def drain(self, process: subprocess.Popen[bytes], complete: bool) -> None:
        """Take what was printed before the end. A last line without its line end counts only if it is `complete`."""
        for _ in range(FLOOD_BYTES // CHUNK):
            if not self.read(process, 0):
                break
        if complete:
            self._take(self._line)

    def _chunks(self, process: subprocess.Popen[bytes], seconds: float) -> Iterator[tuple[Any, bytes]]:
        with selectors.DefaultSelector() as selector:
            for stream in process.stderr, process.stdout:
                if stream and stream.fileno() not in self._closed:
                    selector.register(stream, selectors.EVENT_READ)
            ready = sorted(selector.select(seconds), key=lambda each: each[0].fileobj is process.stdout)
        for key, _ in ready:
            if chunk := os.read(key.fd, CHUNK):
                yield key.fileobj, chunk
            else:
                self._closed.add(key.fd)

    def _take(self, line: bytes) -> None:
        if not (words := line.split()):
            return
        try:
            centers = np.array([float(word) for word in words]).reshape(len(self._instance), 2)
        except ValueError:
            text = quote(line.decode(errors="replace"))
            raise ProgramFailed(f"the program printed {text}, which is not {2 * len(self._instance)} numbers") from None
        self._report.counters["layouts"] += 1
        self._report(legalise(self._instance, centers))
