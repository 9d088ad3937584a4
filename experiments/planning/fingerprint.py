"""Which code made a run: a digest of the solver's source, and where and on what it ran."""

import ast
import hashlib
import platform
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, lru_cache
from importlib.metadata import version
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType

import qpas

# Every solver imports these modules, but nothing in them steers a search, so the digest leaves them out.
BYSTANDERS = {"qpas", "qpas.errors", "qpas.files", "qpas.startup"}
PACKAGES = "numpy", "scipy", "numba"  # whose versions can change a result


@cache
def source_digest(root: str) -> str:
    digest = hashlib.sha256()
    for _, (_, content) in sorted(sources_of(root).items()):
        digest.update(content.replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def sources_of(root: str) -> dict[str, tuple[Path, bytes]]:
    """By name, the file and content of a module and of all that it imports from its own package or folder."""
    sources: dict[str, tuple[Path, bytes]] = {}
    waiting = [root] if root in sys.modules else []
    while waiting:
        name = waiting.pop()
        module = sys.modules[name]
        if name in sources or (file := _file(module)) is None:
            continue
        sources[name] = file, file.read_bytes()
        if file.suffix == ".py":
            names = list(_imports(sources[name][1], module.__package__))
            imported = map(sys.modules.get, names)
            waiting += [other.__name__ for other in imported if other and _is_kin(module, other)]
            # A sibling imported inside a function is not loaded yet, but is the user's code all the same.
            for other in names:
                sibling = file.with_name(f"{other.removeprefix(f'{module.__package__}.')}.py")
                if other not in sys.modules and not _is_installed(file) and sibling.is_file():
                    sources[other] = sibling, sibling.read_bytes()
    return sources


def _file(module: ModuleType) -> Path | None:
    return Path(module.__file__) if getattr(module, "__file__", None) and module.__file__ else None


def _is_installed(file: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(file.parts)


def _is_kin(module: ModuleType, other: ModuleType) -> bool:
    if other.__name__ in BYSTANDERS:
        return False
    ours, theirs = (each.__name__.partition(".")[0] for each in (module, other))
    here, there = _file(module), _file(other)
    beside = bool(here and there and there.is_relative_to(here.parent) and not _is_installed(there))
    return ours == theirs or (beside and theirs != "qpas")


def _imports(source: bytes, package: str | None) -> Iterator[str]:
    for node in _statements(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            with suppress(ImportError):
                base = resolve_name("." * node.level + (node.module or ""), package)
                yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Like `ast.walk`, but it skips the expressions, which are most of the tree and hold no import."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, ast.expr):
            yield child
            yield from _statements(child)


@cache
def environment() -> dict[str, str]:
    """Tags that say how a run was made. `git_commit` is that of qpas itself, where it runs from a checkout."""
    root = Path(qpas.__file__).parent.parent
    commit = (
        _git(root, "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*")
        if (root / ".git").exists()
        else None
    )
    packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    tags = {"version": qpas.__version__, "git_commit": commit or "none", "cpu": _cpu()}
    return tags | {"python": platform.python_version(), "packages": packages}


@lru_cache(maxsize=64)
def repository(folder: str, files: tuple[str, ...]) -> dict[str, str]:
    """Tags for the user's repository round the working folder, if there is one.

    It has changes if a tracked file was edited, or if one of the `files` that a run uses was never committed.
    """
    if not (commit := _git(folder, "rev-parse", "HEAD")):
        return {}
    inside = [file for file in files if Path(folder, file).resolve().is_relative_to(folder)]
    changes = _git(folder, "status", "--porcelain", "--untracked-files=no")
    untracked = _git(folder, "--literal-pathspecs", "ls-files", "--others", "--", *inside) if inside else ""
    return {"user_git_commit": commit, "user_git_dirty": str(changes != "" or bool(untracked)).lower()}


def _git(folder: Path | str, *arguments: str) -> str | None:
    """What a git command prints, or None if it fails. Workers run side by side, so it must take no lock."""
    with suppress(OSError, subprocess.SubprocessError):
        command = ["git", "--no-optional-locks", "-C", str(folder), *arguments]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=True, timeout=10)
        return done.stdout.strip()
    return None


def _cpu() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
