"""What ends a whole sweep from within one of its jobs."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qpas.errors import quote_path


class Refusal(BaseException):
    """Bad input that our sweeper did not check, or a full disk. Unlike an exception, it ends Hydra's sweep at once."""


@contextmanager
def refusing_a_full_disk() -> Iterator[None]:
    """End the sweep if the disk is full, since the results of the jobs that follow would be lost."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        where = f" in {quote_path(Path(error.filename).parent)}" if error.filename else ""
        advice = "Finished runs are kept: free some space, and the same command does the rest."
        raise Refusal(f"the disk is full. {error.strerror}{where}. {advice}") from None
