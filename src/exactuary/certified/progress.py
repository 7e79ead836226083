"""Progress of long work. The mathematics reports it; whoever does the I/O may listen."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias, TypeVar

Item = TypeVar("Item")
Listener: TypeAlias = Callable[[Collection[Any], str], Iterable[Any]]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


def track(items: Collection[Item], label: str) -> Iterable[Item]:
    """The same items, with the listener told as each is taken."""
    listener = _listener.get()
    return items if listener is None else listener(items, label)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send progress to `listener`, which wraps each collection that is tracked."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
