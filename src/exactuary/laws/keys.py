"""The keys of a model: their types, their validation, and their way back to text.

A law declares a subclass of `Keys` with the annotated types below. Validators raise
`InputError`; `validate` adds the place, down to the row of a file.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, compress
from typing import Annotated, Any, Generic, TypeAlias, TypeVar, get_args

import numpy as np
from flint import fmpq
from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError, model_validator
from pydantic_core import core_schema

from exactuary import _limits
from exactuary._environment import own_environment
from exactuary._errors import InputError, LimitError, quote, unknown
from exactuary.arithmetic.values import Interval, Real, ends, height
from exactuary.certified.numbers import parse_rational, parse_real, parse_whole, show, to_text
from exactuary.certified.points import listed
from exactuary.laws.sources import Loaded, load_list

Item = TypeVar("Item")
K = TypeVar("K", bound="Keys")


def bounded(low: int | None, high: int | None, brackets: str = "[]") -> PlainValidator:
    """Validate a real number in a range; `brackets` such as "(]" says which ends are open.

    An interval is cut at a closed end, since no true value lies beyond it.
    """
    words = []
    if low is not None:
        words.append(f"{'at least' if brackets[0] == '[' else 'above'} {low}")
    if high is not None:
        words.append(f"{'at most' if brackets[1] == ']' else 'below'} {high:,}")

    def parse(value: object) -> Real:
        number = parse_real(value)
        lower, upper = ends(number)
        if (low is not None and (upper < low if brackets[0] == "[" else lower <= low)) or (
            high is not None and (lower > high if brackets[1] == "]" else upper >= high)
        ):
            raise InputError(f"must be {' and '.join(words)}, not {show(number)}")
        if isinstance(number, fmpq):
            return number
        lower = lower if low is None else max(lower, fmpq(low))
        upper = upper if high is None else min(upper, fmpq(high))
        return Interval(lower, upper) if lower < upper else lower

    return PlainValidator(parse)


def whole(least: int = 0, most: int = _limits.COUNT) -> PlainValidator:
    """Validate a whole number."""
    return PlainValidator(lambda value: parse_whole(value, least, most))


class Fixed(fmpq):
    """An exact number that is part of a model's structure, such as an amount on its lattice.

    Unlike a real parameter, it is never an interval, and vector files do not round it.
    """


def _amount(value: object) -> Fixed:
    number = parse_rational(value)
    if number < 0:
        raise InputError(f"negative amounts are not supported, and this is {show(number)}")
    return Fixed(number)


def _unit(value: object) -> Fixed:
    number = parse_rational(value)
    if number <= 0:
        raise InputError(f"must be above 0, not {show(number)}")
    return Fixed(number)


def _flag(value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"must be true or false, not {quote(value)}")
    return bool(value)


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"needs a name, not {quote(value)}")
    return str(value)


def choice(*names: str) -> PlainValidator:
    """Validate one of these names."""

    def parse(value: object) -> str:
        if not isinstance(value, str) or value not in names:
            raise unknown("choice", value, names)
        return value

    return PlainValidator(parse)


AnyReal: TypeAlias = Annotated[Real, PlainValidator(parse_real)]
Probability: TypeAlias = Annotated[Real, bounded(0, 1)]
NonNegative: TypeAlias = Annotated[Real, bounded(0, None)]
Positive: TypeAlias = Annotated[Real, bounded(0, None, "(]")]
Rate: TypeAlias = Annotated[Real, bounded(0, _limits.COUNT)]
Shape: TypeAlias = Annotated[Real, bounded(0, _limits.COUNT, "(]")]
Count: TypeAlias = Annotated[int, whole()]
Amount: TypeAlias = Annotated[fmpq, PlainValidator(_amount)]
Unit: TypeAlias = Annotated[fmpq, PlainValidator(_unit)]
Flag: TypeAlias = Annotated[bool, PlainValidator(_flag)]
Text: TypeAlias = Annotated[str, PlainValidator(_text)]


class Keys(BaseModel):
    """A table of keys: a model, or a record in one of its lists."""

    model_config = ConfigDict(frozen=True, defer_build=True, arbitrary_types_allowed=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: object) -> object:
        if isinstance(value, cls):
            return value
        fields = cls.__pydantic_fields__
        if not isinstance(value, Mapping):
            raise InputError(f"needs a table with keys from: {', '.join(fields)}")
        for key in value:
            if key not in fields:
                raise unknown("key", key, fields)
        return dict(value)


class Items(tuple[Item, ...], Generic[Item]):
    """The type of a list in a model, which may come from a file. It is never empty."""

    _loaded: Loaded | None = None

    def place(self, index: int) -> str:
        """Where entry `index` stands, for a message."""
        return _place(self._loaded, index)

    @classmethod
    def __get_pydantic_core_schema__(cls, annotation: Any, handler: Any) -> core_schema.CoreSchema:
        (item,) = get_args(annotation)
        entries = core_schema.list_schema(handler.generate_schema(item), fail_fast=True)

        def parse(value: object, check: Any, info: Any) -> Items[Item]:
            loaded = load_list(value, item, info.field_name)
            try:
                items = cls(check(_as_list(value) if loaded is None else loaded.entries))
            except ValidationError as error:
                raise _translate(error, loaded) from None
            if not items:
                raise InputError("needs at least one entry")
            items._loaded = loaded and Loaded([], loaded.file, loaded.rows)
            return items

        return core_schema.with_info_wrap_validator_function(parse, entries)


def _place(loaded: Loaded | None, index: int) -> str:
    return f"entry {index + 1}" if loaded is None else f"{loaded.file}, row {loaded.rows[index]}"


def _as_list(value: object) -> list[object]:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Mapping | bytes | set | frozenset) or not isinstance(value, Iterable):
        raise InputError(f"needs a list or the path of a file, not {quote(value)}")
    entries = listed(value)
    if len(entries) > _limits.POINTS:
        raise LimitError(f"a list may have at most {_limits.POINTS:,} entries")
    return entries


@own_environment()
def validate(keys: type[K], value: object) -> K:
    """The checked keys, or an `InputError` that names the place and the cause."""
    try:
        return keys.model_validate(value)
    except ValidationError as error:
        raise _translate(error, None) from None


def _translate(error: ValidationError, loaded: Loaded | None) -> InputError:
    first = error.errors(include_url=False, include_input=False)[0]
    place = [_place(loaded, x) if isinstance(x, int) else x for x in first["loc"]]
    if isinstance(ours := first.get("ctx", {}).get("error"), InputError):
        return ours.within(*place)
    if first["type"] == "missing":
        return InputError(f"the key {place[-1]!r} is missing", *place[:-1])
    return InputError(first["msg"].replace("Input should", "must"), *place)


def export(value: object, real: Callable[[Real], str] = to_text) -> Any:
    """Checked keys as JSON holds them. `real` writes each real parameter."""
    if isinstance(value, Keys):
        given = (name for name in type(value).model_fields if name in value.model_fields_set)
        return export({n: x for n in given if (x := getattr(value, n)) is not None}, real)
    if isinstance(value, Fixed):
        return to_text(value)
    if isinstance(value, fmpq | Interval):
        return real(value)
    if isinstance(value, int) and abs(value) >= 2**53:
        return str(value)  # many readers of JSON would round it
    if isinstance(value, Mapping):
        return {key: export(entry, real) for key, entry in value.items()}
    if isinstance(value, tuple | list):
        return [export(entry, real) for entry in value]
    return value._export(real) if hasattr(value, "_export") else value


def _among(value: object, wanted: Callable[[type], bool]) -> Iterator[Any]:
    """All of a wanted type among these checked keys. Going by types, a level at a time, it takes
    little time for a table of 100,000 rows."""

    def having(test: Callable[[type], bool]) -> Iterator[Any]:
        chosen = set(filter(test, kinds))
        return compress(level, map(chosen.__contains__, map(type, level))) if chosen else iter(())

    level: list[Any] = [value]
    while level:
        kinds = set(map(type, level))
        yield from having(wanted)
        tables = chain(
            map(vars, having(lambda kind: issubclass(kind, Keys))),
            having(lambda kind: issubclass(kind, Mapping)),
        )
        lists = having(lambda kind: issubclass(kind, tuple | list))
        level = list(chain.from_iterable(chain((x.values() for x in tables), lists)))


def has_interval(value: object) -> bool:
    """Whether any number among these checked keys is an interval."""
    found = _among(value, lambda kind: kind is Interval or hasattr(kind, "_inexact"))
    return any(isinstance(x, Interval) or x._inexact for x in found)


def longest(value: object) -> int:
    """The bits of the longest rational among these checked keys, for estimates of cost."""
    numbers = _among(value, lambda kind: issubclass(kind, fmpq | Interval))
    return max((x.height_bits() if isinstance(x, fmpq) else height(x) for x in numbers), default=1)


@dataclass(frozen=True)
class Rescaled:
    """Probabilities that sum to 1, and a note if they had to be rescaled for that."""

    values: tuple[Real, ...]
    notes: tuple[str, ...]


def _total(values: Sequence[fmpq], key: str) -> fmpq:
    """The sum, unless it gets so long that the values divided by it would fill the memory."""
    total = fmpq(0)
    for value in values:
        total += value
        if total.height_bits() * len(values) > 2 * _limits.MEMORY:
            cause = f"the exact sum of these {len(values):,} probabilities has too many digits"
            raise LimitError(f"{cause}; give them as decimals, and the negligible ones as 0", key)
    return total


def rescale(values: Sequence[Real], normalize: bool, key: str) -> Rescaled:
    """Divide by the sum, if it is within 1e-12 of 1 or `normalize` is set.

    For intervals, w / (w + others) rises with w and falls with the others, which gives its range.
    """
    low = high = _total([ends(x)[0] for x in values], key)
    if Interval in set(map(type, values)):
        high = _total([ends(x)[1] for x in values], key)
    total = show(low if low == high else Interval(low, high))
    slack = fmpq(1, 10**12)
    if low <= 0:
        raise InputError(f"the probabilities sum to {total}, which may be 0", key)
    if not normalize and (low > 1 + slack or high < 1 - slack):
        cause = f"the probabilities sum to {total}, not 1; correct them, or set normalize = true"
        raise InputError(cause, key)
    if low == high == 1:
        return Rescaled(tuple(values), ())

    def share(x: Real) -> Real:
        a, b = ends(x)
        least, most = a / (a + high - b), b / (b + low - a)
        return Interval(least, most) if least < most else least

    off = f"1 {'+' if low > 1 else '-'} {show(abs(low - 1))}" if low == high else total
    notes = () if low <= 1 <= high else (f"{key} summed to {off} and was rescaled to sum to 1",)
    return Rescaled(tuple(map(share, values)), notes)
