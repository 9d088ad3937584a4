"""The Hydra app behind `python run.py` and `qpas run`."""

import os
import re
import shutil
import sys
from contextlib import suppress
from pathlib import Path

import hydra
import yaml
from hydra.core.config_search_path import ConfigSearchPath, SearchPathQuery
from hydra.core.plugins import Plugins
from hydra.errors import HydraException, MissingConfigException
from hydra.plugins.search_path_plugin import SearchPathPlugin
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from hydra_plugins.qpas_sweeper import QpasSweeper
from qpas.errors import InputError, first_line
from qpas.experiments.planning.plan import settable_keys, unknown_key
from qpas.experiments.planning.request import Tuning, read_command_line
from qpas.experiments.running.conclusion import Conclusion, conclude
from qpas.experiments.running.processes import watched
from qpas.experiments.running.refusal import Refusal, refusing_a_full_disk
from qpas.experiments.running.task import RunFailed, Task
from qpas.solvers.runner import RIVALS

CONFIGS = "pkg://qpas.conf"
ONE_CORE = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class OurConfigs(SearchPathPlugin):
    """Keeps our groups within reach of a config that `--config-path` names."""

    first: Path | None = None  # a folder that comes before ours

    def manipulate_search_path(self, search_path: ConfigSearchPath) -> None:
        if self.first:
            search_path.prepend("command-line", f"file://{self.first}", SearchPathQuery(path=CONFIGS))
        if all(element.path != CONFIGS for element in search_path.get_path()):
            search_path.append("qpas", CONFIGS)


def run_app(words: list[str], tuning: Tuning | None = None) -> Conclusion:
    """Run what the command line asks for. Hydra calls the task itself, or hands it to a sweeper."""
    os.environ.update(dict.fromkeys(ONE_CORE, "1"), HYDRA_FULL_ERROR="1")  # so that we word the errors, not Hydra
    request = read_command_line(words, tuning)
    task, interrupted = Task.for_request(request), False
    task.enter()
    for plugin in QpasSweeper, OurConfigs:  # Hydra's own scan does not see into an editable install
        Plugins.instance().register(plugin)
    sys.argv = ["qpas run", *request.arguments]
    try:
        OurConfigs.first = _own_rivals(task)
        with watched(), refusing_a_full_disk():
            hydra.main(config_path=CONFIGS, config_name="config", version_base="1.3")(task)()
    except RunFailed:
        pass  # the conclusion lists it
    except Refusal as refusal:
        raise InputError(str(refusal)) from None
    except KeyboardInterrupt:
        interrupted = True
    except (InputError, BrokenPipeError):
        raise
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, OSError) as error:
        raise InputError(explained(error)) from None
    finally:
        OurConfigs.first = None
        notes = task.notes.take()
        shutil.rmtree(task.notes.folder / "conf", ignore_errors=True)
        for folder in task.notes.folder, *task.output_folders, task.notes.folder.parent:
            with suppress(OSError):
                folder.rmdir()
    return conclude(task, notes, interrupted)


def _own_rivals(task: Task) -> Path | None:
    """A user's solver file with a rival's name must win over ours, though Hydra searches `--config-dir` last.

    Putting the whole folder first would let its `config.yaml` hide ours, so only those files are copied.
    """
    folder, copies = task.request.config_dir, task.notes.folder / "conf/solver"
    own = [file for name in RIVALS if folder and (file := folder / f"solver/{name}.yaml").is_file()]
    for file in own:
        copies.mkdir(parents=True, exist_ok=True)
        shutil.copy(file, copies)
    return copies.parent if own else None


def explained(error: Exception) -> str:
    """Hydra's error in one line, with the choices where there are any."""
    line = first_line(error)
    if isinstance(error, MissingConfigException) and error.options:
        return f"{line}; choose from {', '.join(error.options)}"
    if unknown := re.match(r"Could not override '(.*)'\.$", line):
        return unknown_key(unknown[1], _keys_beside(error.__cause__))
    if group_named := re.match(r"force-add of config groups is not supported: '\+\+(\w+)=", line):
        return f"Hydra takes the folder {group_named[1]} in --config-dir for a config group; give it another name"
    return f"{line}: add -m" if line.startswith("Ambiguous value") else line


def _keys_beside(error: BaseException | None) -> set[str]:
    """The keys of the part of the config in which OmegaConf missed one."""
    if not isinstance(error, OmegaConfBaseException) or not OmegaConf.is_dict(error.parent_node):
        return set()
    if name := str(error.full_key).rpartition(".")[0]:
        return settable_keys(name, OmegaConf.to_container(error.parent_node))
    return set(error.parent_node) - {"hydra"}
