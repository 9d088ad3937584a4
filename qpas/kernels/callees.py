"""Compile a kernel that other kernels call only as far as they need it.

Numba wraps each function for Python, optimises it and makes machine code of it, and then does the last two again
within every caller. Here a callee stays LLVM code, which the kernel that Python calls optimises once.
"""

from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

ENVIRONMENT = "_ZN08NumbaEnv"  # how the name starts of the variable that Numba sets for each function that it compiles


class Kernel:
    """One function, compiled in one way when Python calls it and in another when a kernel does."""

    def __init__(self, for_python: Any, options: dict[str, Any]) -> None:
        self._for_python = for_python
        self._for_kernels = numba.njit(**options, no_cpython_wrapper=True, pipeline_class=_Compiler)(for_python.py_func)

    def __call__(self, *arguments: Any) -> Any:
        return self._for_python(*arguments)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._for_python, name)

    @property
    def _numba_type_(self) -> Any:
        """What Numba takes this object for when it compiles a caller."""
        return numba.typeof(self._for_kernels)


class _Compiler(Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *rest: Any, **more: Any) -> None:
        super().__init__(typing, target, _Library(target.codegen(), "callee"), *rest, **more)


class _Library(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the caller, into which this code is linked."""

    def _finalize_final_module(self) -> None:
        """Give the execution engine only the variables that Numba is about to set, so it makes no machine code."""
        names = (each.name for each in self._final_module.global_variables if each.name.startswith(ENVIRONMENT))
        self._finalize_dynamic_globals()
        self._codegen._add_module(
            llvm.parse_assembly("\n".join(f'@"{name}" = common global ptr null' for name in names))
        )
        self._finalize_specific()
        self._finalized = True
