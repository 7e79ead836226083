"""A model with some of its parameters changed."""

import copy
from collections.abc import Mapping
from functools import partial
from typing import Any

from exactuary._errors import InputError, quote, unknown
from exactuary.laws.base import Law, from_dict
from exactuary.propagation.subjects import Model, functions


def varied(model: Model, changes: Mapping[str, object]) -> Model:
    """A law with other values for some keys, or functions with these keyword arguments.

    A key inside a table or a list is written with dots, counting from 1: `frequency.p`,
    `lives.1.age`.
    """
    if not isinstance(model, Law):
        return {name: partial(function, **changes) for name, function in functions(model).items()}
    keys = copy.deepcopy(model.to_dict())
    for path, value in changes.items():
        *outer, last = path.split(".")
        try:
            holder = keys
            for part in outer:
                holder = holder[_slot(holder, part, new=False)]
            holder[_slot(holder, last, new=True)] = value
        except InputError as error:
            raise error.within(path) from None
    return from_dict(keys)


def _slot(holder: object, part: str, new: bool) -> Any:
    if isinstance(holder, dict):
        if part not in holder and not new:
            raise unknown("key", part, holder)
        return part
    if not isinstance(holder, list):
        raise InputError(f"{quote(holder)} has no part {quote(part)}")
    if not (part.isascii() and part.isdigit() and len(part) < 10 and 1 <= int(part) <= len(holder)):
        raise InputError(f"needs a position from 1 to {len(holder)}, not {quote(part)}")
    return int(part) - 1
