"""The versions of Numba that qpas accepts, and the public way that it takes on those that it was not tested with."""

import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

UNTESTED = """
import sys
import numba
numba.__version__ = "0.1.0"
from qpas.kernels.jit import kernel

@kernel
def double(x):
    return x + x

print(double(2), sum(double.stats.cache_misses.values()), "qpas.kernels.shared_cache" in sys.modules)
"""


def test_an_intel_mac_gets_the_last_numba_that_has_wheels_for_it():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    mac = {"sys_platform": "darwin", "platform_machine": "x86_64"}
    needs = [each for each in map(Requirement, project["dependencies"]) if not each.marker or each.marker.evaluate(mac)]

    def allows(name, version):
        return all(version in each.specifier for each in needs if each.name == name)

    assert allows("numba", "0.62.1")
    assert not allows("numba", "0.63.0")
    assert allows("numpy", "2.3.5")  # Numba 0.62 needs one below 2.4


def test_an_untested_numba_uses_its_own_cache_in_our_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (script := tmp_path / "untested.py").write_text(UNTESTED)
    said = [subprocess.check_output([sys.executable, script], text=True).split() for _ in range(2)]
    assert said == [["4", "1", "False"], ["4", "0", "False"]]
    assert list(tmp_path.glob("cache/qpas/kernels/**/*.nbi"))
