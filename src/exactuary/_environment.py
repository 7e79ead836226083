"""The floating-point environment in which our own work runs.

Every bound assumes IEEE 754's default mode: rounding to nearest, with gradual underflow. The mode
belongs to a thread, and any library can change it; one built with -ffast-math does so by being
loaded. So each entry point works inside `own_environment`, and nothing behind it needs to care.

The threads that BLAS and FLINT keep have the mode in which they were started, which we can neither
see nor set. They are therefore given no work.

This module is imported before the mode is set, so its own constants are exact in any mode.
"""

import ctypes
import functools
import gc
import inspect
import os
import struct
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeAlias, TypeVar

from exactuary._errors import LimitError

P = ParamSpec("P")
R = TypeVar("R")
Undo: TypeAlias = Callable[[], object]

_QUARTER_ULP, _THREE_QUARTERS_ULP = float.fromhex("0x1p-54"), float.fromhex("0x3p-54")
(_LEAST,) = struct.unpack("<d", struct.pack("<Q", 1))
_CHANGED = "the processor's floating-point mode (its rounding, or flush-to-zero)"


def is_default() -> bool:
    """Whether this thread's arithmetic rounds to nearest, and reads and writes subnormals."""
    return 1.0 + _QUARTER_ULP == 1.0 and 1.0 + _THREE_QUARTERS_ULP > 1.0 and _LEAST + _LEAST > 0.0


def _reset() -> Undo:
    """Ask the C library for the default mode."""
    if sys.platform == "win32":
        control, fields = ctypes.CDLL("ucrtbase")._controlfp, 0x03000300  # _MCW_DN | _MCW_RC
        word = control(0, 0)
        control(0, fields)
        return lambda: control(word, fields)
    library, default = _fenv()
    saved = (ctypes.c_uint64 * 64)()  # more than any platform's fenv_t
    library.fegetenv(saved)
    library.fesetenv(default)
    return lambda: library.fesetenv(saved)


@functools.cache
def _fenv() -> tuple[Any, Any]:
    """The C library, and its FE_DFL_ENV."""
    library = ctypes.CDLL(None)
    if sys.platform == "linux":
        return library, ctypes.c_void_p(-1)
    name = "_FE_DFL_ENV" if sys.platform == "darwin" else "__fe_dfl_env"
    return library, ctypes.byref(ctypes.c_char.in_dll(library, name))


def _nothing() -> None:
    pass


def _set_default() -> Undo:
    """Set the default mode. Only the probe is believed, not the C library."""
    if is_default():
        return _nothing
    try:
        undo = _reset()
    except (OSError, AttributeError, ValueError):
        undo = _nothing
    if not is_default():
        undo()
        raise LimitError(
            f"{_CHANGED} is not the default, and cannot be set on this platform, so no bound"
            " would hold; run exactuary in a process without the library that changed it"
        )
    return undo


class _Blas:
    """Keeps BLAS to the calling thread, for as long as any thread is at our work."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._holders = 0
        self._held: list[tuple[Any, int]] = []
        self._libraries: list[Any] = []
        self._modules = 0

    def hold(self) -> Undo:
        with self.lock:
            if self._modules != len(sys.modules):  # only an import brings another BLAS
                from threadpoolctl import ThreadpoolController

                self._libraries = ThreadpoolController().select(user_api="blas").lib_controllers
                self._modules = len(sys.modules)
            for library in self._libraries:
                if (threads := library.get_num_threads() or 1) > 1:
                    library.set_num_threads(1)
                    self._held.append((library, threads))
            self._holders += 1

        def release() -> None:
            with self.lock:
                self._holders -= 1
                while self._held and not self._holders:
                    library, threads = self._held.pop()
                    library.set_num_threads(threads)

        return release


class _Thread(threading.local):
    undo: list[Undo] | None = None
    """What gives the caller's environment back, while this thread is at our work."""


_blas, _thread = _Blas(), _Thread()
POOLS: list[Callable[[], Undo]] = [_blas.hold]
"""For each library with threads, what holds them back. `arithmetic/precision.py` adds FLINT's."""
_spoiled = False
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: setattr(_blas, "lock", threading.RLock()))


def _check() -> None:
    """A change in the middle of our work may have reached any cache, so it is final."""
    global _spoiled
    if _spoiled := _spoiled or not is_default():
        raise LimitError(
            f"{_CHANGED} was changed in the middle of exactuary's own work, so no bound would"
            " hold; restart Python, and load the library that changes it before calling exactuary"
        )


def _enter() -> None:
    _thread.undo = [_set_default()]
    for hold in POOLS:
        _thread.undo.append(hold())
    _check()


def _leave() -> None:
    steps, _thread.undo = _thread.undo, None
    try:
        if steps is not None:
            _check()
    finally:
        for undo in reversed(steps or ()):
            undo()


@contextmanager
def default_mode() -> Iterator[None]:
    """The default mode and no more, for imports and conversions, which use no other thread."""
    undo = _set_default()
    try:
        yield
    finally:
        undo()


@contextmanager
def importing() -> Iterator[None]:
    """The default mode, since constants are folded as modules are compiled. Imports leave hardly
    any garbage, so the collector waits."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        with default_mode():
            yield
    finally:
        if collecting:
            gc.enable()


def in_default_mode(function: Callable[P, R]) -> Callable[P, R]:
    """`default_mode` as a decorator that costs next to nothing if the mode is right already."""

    @functools.wraps(function)
    def wrapped(*args: P.args, **kwargs: P.kwargs) -> R:
        if is_default():
            return function(*args, **kwargs)
        with default_mode():
            return function(*args, **kwargs)

    return wrapped


@contextmanager
def own_environment() -> Iterator[None]:
    """Our own work, as a block or a decorator. It nests. Never `yield` inside it."""
    if _thread.undo is not None:
        _check()
        yield
        return
    try:
        _enter()
        yield
    finally:
        _leave()


@contextmanager
def callers_environment() -> Iterator[None]:
    """A user's code, run as it would be without us. A mode that it sets is the caller's to keep."""
    if _thread.undo is None:
        yield
        return
    _leave()
    try:
        yield
    finally:
        _enter()


def undisturbed(call: Callable[[], R]) -> R:
    """A user's code that computes in our arithmetic, and so needs the default mode.

    If it changes the mode, as by loading a library, it is run once more.
    """
    with callers_environment():
        for _ in range(2):
            undo = _set_default()
            try:
                result = call()
            finally:
                if kept := is_default():
                    undo()
            if kept:
                return result
    raise LimitError(f"this function changes {_CHANGED} each time it runs, so no bound would hold")


def entry_points(cls: type[R]) -> type[R]:
    """Run the constructor and each public method that `cls` defines in `own_environment`."""
    for name, member in list(vars(cls).items()):
        if inspect.isfunction(member) and (name == "__init__" or not name.startswith("_")):
            setattr(cls, name, own_environment()(member))
    return cls
