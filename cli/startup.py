"""Settings of the whole process that make a command start sooner. The library changes none."""

import atexit
import dataclasses
import functools
import gc
import os
import sys
from collections.abc import Callable
from typing import Any

_Method = Callable[..., Any]


def start_quickly() -> None:
    # Starting a pool of threads costs more than it saves on matrices of a certificate's size.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Otherwise pydantic reads the metadata of every installed package, to find its plug-ins.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Otherwise the collector walks the imported modules again and again, and once more at the end.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    if sys.version_info < (3, 13):
        _compile_methods_at_first_call()


def _compile_methods_at_first_call() -> None:
    """Before 3.13, Python compiles each method of a dataclass separately, as the class is made.

    That takes a tenth of a command's time, and few of those methods are ever called.
    """
    compile_now: Callable[..., _Method] = vars(dataclasses)["_create_fn"]

    def compile_later(name: str, *more: Any, **named: Any) -> _Method:
        compiled = functools.cache(lambda: compile_now(name, *more, **named))
        if name == "__init__":  # whose signature is read
            return compiled()

        def method(*arguments: Any) -> Any:
            return compiled()(*arguments)

        method.__name__ = name
        return method

    vars(dataclasses)["_create_fn"] = compile_later
