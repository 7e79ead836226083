"""Results files: `exactuary-results/1`, and the same entries as CSV."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from pathlib import Path
from typing import Any

from flint import fmpq

from exactuary._errors import InputError, quote
from exactuary.arithmetic.values import fraction
from exactuary.certified.array import ResultArray
from exactuary.certified.numbers import parse_rational
from exactuary.certified.result import STATUSES, Result
from exactuary.files.documents import read_json
from exactuary.files.writing import csv_text, write_text
from exactuary.laws.base import Law, from_dict

FORMAT = "exactuary-results/1"
_COLUMNS = ("quantity", "at", "status", "value", "lower", "upper", "exact")


def results_json(law: Law, results: Sequence[Result]) -> str:
    document = {
        "format": FORMAT,
        "model": law.to_dict(),
        "notes": ResultArray(results).notes,
        "results": [result.to_dict() for result in results],
    }
    return json.dumps(document, indent=1) + "\n"


def results_csv(results: Sequence[Result]) -> str:
    entries = [result.to_dict() for result in results]
    header = list(dict.fromkeys([*_COLUMNS, *(key for entry in entries for key in entry)]))
    return csv_text(header, ([entry.get(key) or "" for key in header] for entry in entries))


def save_results(
    path: str | os.PathLike[str], law: Law, results: Result | Iterable[Result]
) -> None:
    """Write results of `law` as a JSON results file, or as CSV if `path` ends in .csv."""
    listed = [results] if isinstance(results, Result) else list(results)
    as_csv = Path(path).suffix.lower() == ".csv"
    write_text(Path(path), results_csv(listed) if as_csv else results_json(law, listed))


@dataclass(frozen=True)
class SavedResult:
    """An entry of a results file. It is what the file says; reading proves nothing."""

    quantity: str
    at: Fraction | None
    status: str
    value: Decimal | None
    lower: Decimal
    upper: Decimal
    exact: Fraction | None
    reason: str | None
    details: dict[str, str]


@dataclass(frozen=True)
class SavedResults:
    """A whole results file."""

    law: Law
    results: list[SavedResult]
    notes: tuple[str, ...]


def load_results(path: str | os.PathLike[str]) -> SavedResults:
    """Read a JSON results file."""
    document = read_json(Path(path))
    try:
        found = document.get("format") if isinstance(document, Mapping) else None
        if found != FORMAT:
            raise InputError(f"the format must be {FORMAT!r}, not {quote(found)}")
        entries, notes = document.get("results"), document.get("notes", [])
        if not isinstance(entries, list) or not isinstance(notes, list):
            raise InputError("'results' and 'notes' must be lists")
        results = [_entry(entry, i) for i, entry in enumerate(entries, 1)]
        return SavedResults(from_dict(document.get("model")), results, tuple(map(str, notes)))
    except InputError as error:
        raise error.within(os.fspath(path)) from None


def _entry(entry: Any, number: int) -> SavedResult:
    try:
        if entry["status"] not in STATUSES:
            raise ValueError
        at, value, exact = entry.get("at"), entry["value"], entry.get("exact")
        return SavedResult(
            str(entry["quantity"]),
            None if at is None else fraction(parse_rational(at)),
            entry["status"],
            None if value is None else Decimal(value),
            Decimal(entry["lower"]),
            Decimal(entry["upper"]),
            None if exact is None else fraction(fmpq(str(exact))),  # it may be of any length
            entry.get("reason"),
            {key: str(text) for key, text in entry.items() if key not in (*_COLUMNS, "reason")},
        )
    except KeyError as error:
        raise InputError(f"the field {error} is missing", f"result {number}") from None
    except (TypeError, ValueError, InvalidOperation, ZeroDivisionError):
        raise InputError(f"{quote(entry)} is not a result", f"result {number}") from None
