"""Every law, by the name that model files use.

Defining a law registers it, so a new one needs only its own file. That file is imported when the
law is first wanted, which keeps start-up short.
"""

import importlib
import pkgutil
from collections.abc import Iterator, MutableMapping
from functools import cache
from typing import TypeVar

from exactuary import laws
from exactuary._environment import importing

L = TypeVar("L", bound=type)


@cache
def _modules() -> list[str]:
    found = pkgutil.walk_packages(laws.__path__, f"{laws.__name__}.")
    return [module.name for module in found]


def _plain(name: str) -> str:
    """The same for "beta-binomial", "beta_binomial" and "BetaBinomial"."""
    return name.replace("-", "").replace("_", "").lower()


class Registry(MutableMapping[str, L]):
    """The classes. A file of a law's own name is tried first, and then all the others."""

    def __init__(self) -> None:
        self._laws: dict[str, L] = {}
        self._is_whole = False

    def _load(self, name: str | None = None) -> None:
        for module in () if self._is_whole else _modules():
            if name is None or _plain(name) == _plain(module.rpartition(".")[2]):
                with importing():
                    importlib.import_module(module)
        self._is_whole |= name is None

    def __getitem__(self, name: str) -> L:
        for wanted in (name, None):
            if name not in self._laws:
                self._load(wanted)
        return self._laws[name]

    def class_named(self, name: str) -> L:
        """One of the package's own."""
        for wanted in (name, None):
            self._load(wanted)
            for law in list(self._laws.values()):
                if law.__name__ == name and law.__module__ in _modules():
                    return law
        raise KeyError(name)

    def __iter__(self) -> Iterator[str]:
        self._load()
        return iter(sorted(self._laws))

    def __len__(self) -> int:
        self._load()
        return len(self._laws)

    def __setitem__(self, name: str, law: L) -> None:
        self._laws[name] = law

    def __delitem__(self, name: str) -> None:
        del self._laws[name]
