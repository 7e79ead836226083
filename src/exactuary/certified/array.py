"""Many certified numbers from one pass."""

import html
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, overload

import numpy as np
from flint import arb
from numpy.typing import NDArray

from exactuary._environment import in_default_mode
from exactuary._errors import InputError
from exactuary.certified.frames import results_frame
from exactuary.certified.loop import Outcome
from exactuary.certified.operators import NUMBERS, Operators
from exactuary.certified.points import Points, label
from exactuary.certified.result import STATUSES, Question, Result, Status
from exactuary.certified.rounding import round_binary


class _Unrounded:
    """Results that are proved to meet their goal, and are turned into decimals on demand."""

    def __init__(
        self,
        question: Question,
        points: Points | None,
        outcome: Outcome,
        details: Sequence[Mapping[str, str]] | None,
    ) -> None:
        self.question, self.points, self.outcome, self.details = question, points, outcome, details

    def __len__(self) -> int:
        return self.outcome.values.count

    @in_default_mode
    def __getitem__(self, i: int) -> Result:
        at = None if self.points is None else self.points[i]
        details = None if self.details is None else self.details[i]
        return Result(
            self.question, at, self.outcome.values[i], self.outcome.reasons.get(i), details
        )

    @in_default_mode
    def floats(self) -> NDArray[np.float64]:
        block, entries = self.outcome.values.block, self.outcome.values.entries
        if block is None:
            floats = np.empty(len(self))
        else:
            exponent = np.empty(len(self), np.int32)  # ldexp's fast loop
            np.clip(block.exponent, -4000, 4000, out=exponent, casting="unsafe")
            with np.errstate(all="ignore"):
                floats = np.ldexp(block.mantissa, exponent)
        reasons = self.outcome.reasons
        for i, x in entries.items():
            # All of a decided ball gives the same float, and Arb rounds its midpoint correctly.
            floats[i] = float(x if isinstance(x, arb) and i not in reasons else self[i])
        least, most = self.question.least, self.question.most
        low, high = (
            -np.inf if least is None else float(least),
            np.inf if most is None else float(most),
        )
        np.clip(floats, low, high, out=floats)
        floats += 0.0  # no negative zero
        return floats


class ResultArray(Sequence[Result], Operators["ResultArray"]):
    """A sequence of `Result`s. It combines by + - * / entry by entry."""

    def __init__(self, results: Sequence[Result] | _Unrounded) -> None:
        self._results = results

    def __len__(self) -> int:
        return len(self._results)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> "ResultArray": ...
    def __getitem__(self, index: int | slice) -> "Result | ResultArray":
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return ResultArray([self._results[i] for i in chosen])
        return self._results[chosen]

    def __iter__(self) -> Iterator[Result]:
        return map(self._results.__getitem__, range(len(self)))

    @property
    def status(self) -> Status:
        """The weakest status of any entry."""
        found = {result.status for result in self}
        return next((status for status in STATUSES if status in found), "exact")

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on the model and on this request."""
        if isinstance(self._results, _Unrounded):
            return self._results.question.notes
        return tuple(dict.fromkeys(note for result in self for note in result.notes))

    @property
    def lower(self) -> list[Decimal]:
        return [result.lower for result in self]

    @property
    def upper(self) -> list[Decimal]:
        return [result.upper for result in self]

    @property
    def exact(self) -> list[Fraction | None]:
        return [result.exact for result in self]

    def to_numpy(self) -> NDArray[np.float64]:
        """`float` of each entry. It raises `UndecidedError` if any is undecided."""
        if isinstance(self._results, _Unrounded):
            return self._results.floats()
        return np.array([float(result) for result in self], dtype=np.float64)

    def bounds(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Lower and upper bounds as floats, rounded outward. Every entry has them."""
        ends = [result._ends for result in self]
        return (
            np.array([round_binary(lower, "down") for lower, _ in ends], dtype=np.float64),
            np.array([round_binary(upper, "up") for _, upper in ends], dtype=np.float64),
        )

    def log(self) -> NDArray[np.float64]:
        """`Result.log` of each entry, for values below the range of a float."""
        return np.array([result.log() for result in self], dtype=np.float64)

    def log10(self) -> NDArray[np.float64]:
        return np.array([result.log10() for result in self], dtype=np.float64)

    def to_fractions(self) -> list[Fraction]:
        return [result.to_fraction() for result in self]

    def to_decimals(self) -> list[Decimal]:
        return [result.to_decimal() for result in self]

    def to_dicts(self) -> list[dict[str, str | None]]:
        """`Result.to_dict` of each entry, which `pandas.DataFrame` takes as it is."""
        return [result.to_dict() for result in self]

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with a row for each result, and floats in its numeric columns.

        `lower` and `upper` are rounded outward. `value` is NaN where a result is undecided.
        """
        return results_frame(list(self))

    def _combine(self, symbol: str, other: object, reflected: bool) -> Any:
        if not isinstance(other, ResultArray):
            if not isinstance(other, (Result, str, *NUMBERS)):
                return NotImplemented
            other = [other] * len(self)
        if len(other) != len(self):
            raise InputError(f"cannot combine {len(self):,} results with {len(other):,}")
        pairs = zip(self, other, strict=True)
        return ResultArray([a._combine(symbol, b, reflected) for a, b in pairs])

    def __neg__(self) -> "ResultArray":
        return ResultArray([-result for result in self])

    @in_default_mode
    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.to_numpy(), dtype=dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        return ResultArray, (list(self),)

    def _rows(self) -> list[list[str]]:
        def row(i: int) -> list[str]:
            result = self[i]
            at = "" if result._at is None else label(result._at)
            return [result.quantity, at, str(result), result.status]

        if len(self) <= 24:
            return [row(i) for i in range(len(self))]
        return [*map(row, range(10)), ["...", "", "", ""], *map(row, range(-10, 0))]

    def __repr__(self) -> str:
        from tabulate import tabulate

        table: str = tabulate(self._rows(), _HEADER, disable_numparse=True)
        return table if len(self) <= 24 else f"{table}\n({len(self):,} results)"

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        body = "".join(line("td", row) for row in self._rows())
        return f"<table><thead>{line('th', _HEADER)}</thead><tbody>{body}</tbody></table>"


_HEADER = ("quantity", "at", "value", "status")


def collect(
    question: Question,
    points: Points | None,
    outcome: Outcome,
    details: Sequence[Mapping[str, str]] | None = None,
) -> ResultArray:
    """The array result for an outcome of the precision loop."""
    return ResultArray(_Unrounded(question, points, outcome, details))
