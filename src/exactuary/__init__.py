"""Proved figures for actuarial models.

>>> import exactuary as ex
>>> ex.Discrete(pmf=["1/4", "1/2", "1/4"]).sf(0)
sf(0) = 0.75 (exact: 3/4)
"""

from exactuary._errors import ExactuaryError, InputError, LimitError, UndecidedError
from exactuary.certified.array import ResultArray
from exactuary.certified.result import Result
from exactuary.laws.base import MODELS as _MODELS
from exactuary.laws.base import Law, from_dict
from exactuary.laws.discrete import Discrete

__version__ = "1.0.0"

__all__ = [
    "Discrete",
    "ExactuaryError",
    "InputError",
    "Law",
    "LimitError",
    "Result",
    "ResultArray",
    "UndecidedError",
    "from_dict",
]


def __getattr__(name: str) -> type[Law]:
    """Any registered law by the name of its class, so that a new law needs no entry here."""
    for law in _MODELS.values():
        if law.__name__ == name:
            return law
    raise AttributeError(f"module 'exactuary' has no attribute {name!r}")
