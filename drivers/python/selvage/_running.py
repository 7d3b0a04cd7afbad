"""Runs the library on a thread of its own, and turns its errors and warnings into Python's."""

import os
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterable
from typing import TypeVar

from . import _core

T = TypeVar("T")

FILE_ERRORS = {
    "no such (file|folder|directory)": FileNotFoundError,
    "permission denied": PermissionError,
    "is a (folder|directory)": IsADirectoryError,
    "cannot (be )?(open|read|writ|creat)|no space left|read-only file": OSError,
}


class SelvageWarning(UserWarning):
    """Such as that no noise was found, and so nothing was changed."""


def warn(messages: Iterable[str]) -> None:
    """Each is shown at the caller's line outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, SelvageWarning, stacklevel=level)


def directly(work: Callable[[], T]) -> T:
    try:
        return work()
    except (_core.InputError, _core.Error) as error:
        for words, kind in FILE_ERRORS.items():
            if re.search(words, str(error), re.IGNORECASE):
                raise kind(str(error)) from None
        raise (ValueError if isinstance(error, ValueError) else RuntimeError)(str(error)) from None


def interruptibly(
    work: Callable[[], T], watch: Callable[[], object] = lambda: None, cancel: Callable[[], object] = lambda: None
) -> T:
    """The calling thread stays free for Ctrl-C, and calls `watch` ten times a second."""
    results: list[T] = []
    errors: list[BaseException] = []
    finished = threading.Event()

    def run() -> None:
        try:
            results.append(directly(work))
        except BaseException as error:
            errors.append(error)
        finally:
            finished.set()

    threading.Thread(target=run, name="selvage").start()
    try:
        while not finished.wait(0.1):
            watch()
    except BaseException:
        cancel()
        raise
    if errors:
        raise errors[0]
    return results[0]
