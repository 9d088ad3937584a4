import os
import subprocess
import sys

import pytest

from qpas.tracking.store import Store
from qpas.tracking.ui import serve


@pytest.mark.parametrize(("ending", "status"), [("exit(3)", 3), ("import os; os.kill(os.getppid(), 2); exit(4)", 4)])
def test_on_windows_the_command_lasts_as_long_as_the_server(monkeypatch, ending, status):
    """There `os.execve` starts a process and ends ours, which gives the prompt back while the server runs."""
    start, seen = subprocess.Popen, {}

    def stand_in(command, env):
        seen.update(env, command=command)
        return start([sys.executable, "-c", ending])

    monkeypatch.setattr(os, "execve", lambda *_: pytest.fail("it would detach"))
    monkeypatch.setattr(subprocess, "Popen", stand_in)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(SystemExit) as ended:
        serve(Store.at("sqlite:///a.db"), 5001)
    assert ended.value.code == status
    assert seen["MLFLOW_BACKEND_STORE_URI"] == "sqlite:///a.db"
    assert "--host 127.0.0.1 --port 5001" in " ".join(seen["command"])
