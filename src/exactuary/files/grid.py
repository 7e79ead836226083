"""The cells of a file before anything is known of their meaning."""

from dataclasses import dataclass, field

from exactuary._errors import LimitError

ROWS = 5_000_000
"""Rows in one table."""

CELLS = 20_000_000
"""Cells in one table."""

HEAD = 100
"""The header is among this many rows that are not blank."""


class Stored(str):
    """A workbook's number, written with a decimal point whatever the user's locale."""

    __slots__ = ()


class StoredPercent(Stored):
    """A workbook's number that is shown as a percentage. Its text is the plain value."""

    __slots__ = ()


class Formula(str):
    """A workbook's formula that was saved without its value."""

    __slots__ = ()


@dataclass
class Grid:
    """The rows that are not blank, with their cells trimmed."""

    cells: list[list[str]]
    rows: list[int]
    """The number of each row, as a spreadsheet shows it."""
    delimiter: str | None
    """`None` for a workbook, and empty for text in one column."""
    sheet: str | None = None
    """The sheet's name, if the workbook has several."""
    notes: list[str] = field(default_factory=list)


def check_size(rows: int, cells: int) -> None:
    """Refuse a table that is past the limits."""
    if rows > ROWS or cells > CELLS:
        raise LimitError(f"a table may have at most {ROWS:,} rows and {CELLS:,} cells")


def column_letter(index: int) -> str:
    """A column as a spreadsheet names it.

    >>> column_letter(0), column_letter(26)
    ('A', 'AA')
    """
    before, last = divmod(index, 26)
    return (column_letter(before - 1) if before else "") + chr(ord("A") + last)
