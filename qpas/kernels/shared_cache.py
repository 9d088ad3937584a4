"""Numba's cache, made quick to load, safe for several compiling processes, and common to all copies of a source."""

from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator


class _Locator(UserProvidedCacheLocator):
    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        """Numba would add a digest of the path, but the folder above is already named after the sources."""
        return Path(py_file).parent.name


class _Storage(CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class SharedCache(FunctionCache):
    _impl_class = _Storage

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        """Without Numba's first step: importing all that it could compile, which takes half a second.

        This needs no lock. Each file is replaced whole, and one that is listed but not yet written counts as a miss.
        """
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Two processes that saved different signatures of a kernel at once would give them the same file."""
        with FileLock(Path(self.cache_path, "save.lock")):
            super().save_overload(signature, compiled)
