"""The errors that exactuary raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Self


class ExactuaryError(Exception):
    """The base of all our errors."""

    __module__ = "exactuary"  # the name by which a traceback should call them


class InputError(ExactuaryError, ValueError):
    """Bad input. The message is the place, from the outside in, and then the cause."""

    __module__ = "exactuary"

    def __init__(self, cause: str, *place: str) -> None:
        super().__init__(cause, *place)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        return ": ".join((*self.place, self.cause))

    def within(self, *outer: str) -> Self:
        """The same error, placed inside `outer`: a file, a key or an option."""
        return type(self)(self.cause, *outer, *self.place)


class LimitError(InputError):
    """The input, or the work that it needs, is past a stated limit."""

    __module__ = "exactuary"


class UndecidedError(ExactuaryError, ArithmeticError):
    """A single value was asked of a result for which only the bounds hold."""

    __module__ = "exactuary"


def quote(value: object) -> str:
    """A user's value for a message: short, on one line, with control characters escaped."""
    try:
        text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    except (ValueError, RecursionError):  # an int with too many digits, or deep nesting
        return f"a very large {type(value).__name__}"
    return text if len(text) <= 60 else f"{text[:40]}...{text[-12:]}"


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`. It suggests the nearest one."""
    names = list(known)
    near = get_close_matches(name[:100].lower(), names, n=1) if isinstance(name, str) else []
    hint = f"did you mean {near[0]!r}? " if near else ""
    return InputError(f"unknown {kind} {quote(name)}; {hint}choose from: {', '.join(names)}")
