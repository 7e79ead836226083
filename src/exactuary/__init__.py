"""Proved figures for actuarial models.

>>> import exactuary as ex
>>> ex.BetaBinomial(n=1000, alpha=2, beta=200).sf(300)
sf(300) = 7.02424013166495e-27 (rounded)
"""

from exactuary._errors import ExactuaryError, InputError, LimitError, UndecidedError
from exactuary.certified.array import ResultArray
from exactuary.certified.result import Result
from exactuary.files.models import load
from exactuary.files.results import load_results, save_results
from exactuary.laws.base import MODELS as _MODELS
from exactuary.laws.base import Law, from_dict

__version__ = "1.0.0"

__all__ = [
    "ExactuaryError",
    "InputError",
    "Law",
    "LimitError",
    "Result",
    "ResultArray",
    "UndecidedError",
    "from_dict",
    "load",
    "load_results",
    "save_results",
]


def __getattr__(name: str) -> type[Law]:
    """Any registered law by the name of its class, so that a new law needs no entry here."""
    for law in _MODELS.values():
        if law.__name__ == name:
            return law
    raise AttributeError(f"module 'exactuary' has no attribute {name!r}")
