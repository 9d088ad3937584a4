"""Have joblib fork its workers from one server, which does their slow imports while we open the store.

joblib has no public switch for this. Workers that each import MLflow make a short sweep seconds longer, as
docs/architecture.md measures. They still do on a joblib that this was not tested with, and on macOS,
whose system libraries start threads and may crash in a process that was forked.
"""

import multiprocessing
import sys
import tempfile
from typing import Any

import joblib

from qpas.experiments.running.processes import deaf_to_interrupts

TESTED_JOBLIB = ("1.4.", "1.6.")
LONGEST_TEMPORARY_FOLDER = 60  # bytes; the server's socket lies in it, and a socket's path may have about 100


def start_fork_server(config: Any) -> None:
    if "Joblib" in config.hydra.launcher._target_:
        ensure_fork_server()


def ensure_fork_server(*more_modules: str) -> None:
    """Start the server unless it is running. It imports what workers need, and then `more_modules`."""
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return
    from multiprocessing import forkserver, resource_tracker

    resource_tracker.ensure_running()  # starting a tracker unblocks Ctrl-C, so it cannot wait for its first use
    if not joblib.__version__.startswith(TESTED_JOBLIB):
        return
    from joblib.externals.loky.backend import context
    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    if sys.platform != "darwin" and len(tempfile.gettempdirb()) <= LONGEST_TEMPORARY_FOLDER:
        forkserver.set_forkserver_preload(["qpas.experiments.running.preload", *more_modules])
        with deaf_to_interrupts():
            forkserver.ensure_running()
        context.set_start_method("forkserver", force=True)
    loky_tracker.ensure_running()
