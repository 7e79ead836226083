"""The count of any dependent events, from their joint law."""

import re
from collections.abc import Mapping
from operator import itemgetter
from typing import Annotated

from flint import fmpq
from pydantic import PlainValidator

from exactuary._errors import InputError, quote
from exactuary.arithmetic.values import Real, Value, is_zero
from exactuary.certified.loop import Work
from exactuary.laws.counts.waring import WaringLaw
from exactuary.laws.keys import Flag, Items, Keys, NonNegative, Text, rescale, validate, whole
from exactuary.recursions.waring_moments import joint_moments
from exactuary.totals.monotone import leaning


class _Outcome(Keys):
    outcome: Text
    probability: NonNegative


class _Listed(Keys):
    probabilities: Items[_Outcome]


def _outcomes(value: object) -> dict[str, Real]:
    """A table of outcome = probability, or records or a file with those two columns."""
    named = isinstance(value, Mapping) and "file" not in value
    if isinstance(value, Mapping) and named:
        value = [{"outcome": outcome, "probability": p} for outcome, p in value.items()]
    try:
        records = validate(_Listed, {"probabilities": value}).probabilities
    except InputError as error:
        raise type(error)(error.cause, *error.place[1:]) from None
    found: dict[str, Real] = {}
    for index, record in enumerate(records):
        outcome, first = record.outcome, records[0].outcome
        if not re.fullmatch("[01]+", outcome):
            cause = 'must be a 0 or a 1 for each event, such as "011"'
        elif len(outcome) != len(first):
            cause = f"has {len(outcome)} events, but {quote(first)} has {len(first)}"
            cause += "" if named else "; a spreadsheet drops leading zeros unless the cell is text"
        elif outcome in found:
            cause = "is given twice"
        else:
            found[outcome] = record.probability
            continue
        raise InputError(f"the outcome {quote(outcome)} {cause}", records.place(index))
    return found


class _Keys(Keys):
    probabilities: Annotated[dict[str, Real], PlainValidator(_outcomes)]
    subset: Items[Annotated[int, whole(1)]] | None = None
    normalize: Flag = False


class Joint(WaringLaw):
    """How many events occur, given the probability of each outcome.

    In an outcome such as "011", character i is 1 if event i occurs; an outcome that is left out
    has probability 0. `subset` lists the events to count, from 1.

    >>> Joint(probabilities={"000": "1/2", "011": "1/4", "110": "1/4"}, subset=[2, 3]).pmf(2)
    pmf(2) = 0.25 (exact: 1/4)
    """

    model = "joint"
    _schema = _Keys
    _keys: _Keys

    def _prepare(self) -> None:
        outcomes, subset = self._keys.probabilities, self._keys.subset
        events = len(next(iter(outcomes)))
        counted: set[int] = set()
        for index, event in enumerate(subset or ()):
            if subset is not None and (event > events or event in counted):
                cause = "is given twice" if event in counted else f"is not among 1 to {events}"
                raise InputError(f"event {event} {cause}", "subset", subset.place(index))
            counted.add(event)
        rescaled = rescale(list(outcomes.values()), self._keys.normalize, "probabilities")
        self._notes += rescaled.notes
        self._n = len(counted) or events
        self._occurred = [
            sum(outcome[i - 1] == "1" for i in counted) if counted else outcome.count("1")
            for outcome in outcomes
        ]
        pairs = zip(self._occurred, rescaled.values, strict=True)
        self._counts = [(count, p) for count, p in pairs if not is_zero(p)]

    def _end_keys(self, side: int, convex: bool) -> Mapping[str, object]:
        given = zip(self._occurred, self._keys.probabilities.values(), strict=True)
        counts, weights = zip(*sorted(given, key=itemgetter(0)), strict=True)
        pmf = [fmpq(0)] * (self._n + 1)
        for count, share in zip(counts, leaning(weights, side), strict=True):
            pmf[count] += share
        return {"model": "discrete", "pmf": pmf}

    def _support(self) -> tuple[int, int]:
        return min(count for count, _ in self._counts), max(count for count, _ in self._counts)

    def _row(self, size: int, work: Work) -> list[Value]:
        work.afford(len(self._counts), self._n, self._longest)
        row: list[Value] = [fmpq(0)] * (self._support()[1] + 1)
        for count, p in self._counts:
            row[count] = row[count] + work.ar(p)
        return row

    def _moments(self, order: int, work: Work) -> list[Value]:
        row = self._row(self._n + 1, work)
        work.afford(3 * order * len(row), order, self._moment_height())
        return joint_moments(work.ar, enumerate(row), self._n, order)

    def _moment_height(self) -> float:
        return self._longest + self._n
