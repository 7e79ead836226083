"""The one reader of tables, from CSV and other delimited text or from XLSX."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

from exactuary._errors import InputError, LimitError, quote
from exactuary.files import headers, notation
from exactuary.files.decoding import decode, read_bytes
from exactuary.files.delimited import read_delimited
from exactuary.files.grid import Formula, Grid, Stored, StoredPercent, column_letter
from exactuary.files.layout import Layout, lay_out
from exactuary.files.options import ReadOptions
from exactuary.laws.sources import doubt_letters, left_unused, remark

DIGITS = 10**9
"""Digits that the exponents in one table stand for: 1e-99999 takes 40 kB when it is exact."""

_MARK_NAMES = {".": "point", ",": "comma"}
_DATE = re.compile(
    r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{1,4}(?: .*)?|[0-9]{1,2}[-. ]+[A-Z][a-z]{2}|[0-9]+:[0-9:]+"
)


class Table:
    """A table's columns, each as text or as exact numbers. Columns are counted from 0."""

    def __init__(self, file: str, grid: Grid, layout: Layout, decimal: str | None) -> None:
        self.file = file
        self.workbook = grid.delimiter is None
        self.preamble = layout.preamble
        """The rows above the header."""
        self.titles = layout.titles
        """The header as it is written; empty strings if there is none."""
        self.names = [headers.normalise(title) for title in self.titles]
        self.rows = layout.rows
        """The number of each row of data, as a spreadsheet shows it."""
        self.notes = [f"{file}: {note}" for note in (*grid.notes, *layout.notes)]
        """What was skipped or assumed. Reading a column can add to these."""
        self._columns = layout.columns
        self._decimal = decimal
        self._digits = 0
        self._delimiter = grid.delimiter

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that is there, in any case and spacing."""
        for name in names:
            key = headers.key(name)
            found = [i for i, n in enumerate(self.names) if key and n.replace("_", "") == key]
            if len(found) > 1:  # "q (male)" and "q (female)" differ by their full titles
                full = name.strip().casefold()
                exact = [i for i in found if self.titles[i].casefold() == full]
                if len(exact) == 1 and headers.bracketed(name):
                    return exact[0]
                first, second = (f"{column_letter(i)} ({quote(self.titles[i])})" for i in found[:2])
                cause = f"the columns {first} and {second} are both {quote(name)}; rename one"
                raise InputError(cause, self.file)
            if found:
                return found[0]
        return None

    def require(self, name: str, remedy: str = "") -> int:
        """The column of this name, which must be there."""
        column = self.find(name)
        if column is not None:
            return column
        cause = f"needs a column {quote(name)}"
        if not any(self.titles):
            raise InputError(f"{cause}, but has no header; add one", self.file)
        near = get_close_matches(headers.normalise(name), self.names, n=1)
        hint = f" (is it {self.label(self.names.index(near[0]))}?)" if near else ""
        raise InputError(f"{cause}{hint}; it has {self.listing()}{remedy}", self.file)

    def filled(self) -> list[int]:
        """The columns that hold anything below the header."""
        return [i for i, column in enumerate(self._columns) if any(column)]

    def label(self, column: int) -> str:
        """A column's title for a message, or its letter."""
        return quote(self.titles[column]) if self.titles[column] else column_letter(column)

    def listing(self) -> str:
        """The columns, for a message."""
        shown = [i for i, title in enumerate(self.titles) if title or any(self._columns[i])]
        return ", ".join(map(self.label, shown[:20])) + ", ..." * (len(shown) > 20)

    def error(self, cause: str, index: int, column: int | None = None) -> InputError:
        """An error in entry `index` of a column."""
        place = f"{self.file}, row {self.rows[index]}"
        return InputError(
            cause, place if column is None else f"{place}, column {self.label(column)}"
        )

    def power(self, column: int) -> int:
        """The power of ten that the header puts on a column: -2 for "pd (%)"."""
        return headers.power(self.titles[column])

    def has_numbers(self, column: int) -> bool:
        """Whether most of the first cells that are filled are numbers."""
        cells = [cell for cell in self._columns[column][:100] if cell]
        count = sum(notation.is_value(cell) or isinstance(cell, Formula) for cell in cells)
        return 2 * count >= len(cells) > 0

    def text(self, column: int) -> list[str]:
        """A column as trimmed text, with accents composed."""
        cells = self._cells(column)
        return [str(c) if c.isascii() else unicodedata.normalize("NFC", c) for c in cells]

    def numbers(self, column: int, *, lenient: bool = False, power: int | None = None) -> list[str]:
        """A column as text for `parse_real`, with the digits as printed. An empty cell is "".

        Cells with no scale of their own are multiplied by 10^power, by default the header's.
        A cell that is no number is an error, or with `lenient` is passed on as it is.
        """
        cells = self._cells(column)
        self._digits += notation.hidden_digits(cells)
        if self._digits > DIGITS:
            raise LimitError(f"its exponents may add up to at most {DIGITS:,}", self.file)
        if power is None:
            power = self.power(column)
            if power:
                self.note(f"column {self.label(column)} was read {headers.SCALE_NAMES[power]}")
        typed = self._typed(column)
        if power == 0 and len(typed) == len(cells):
            for mark in self._decimal or ".,":
                if plain := notation.read_plain(cells, mark, settled=mark == self._decimal):
                    return plain
        mark = self._mark(column)
        read = {cell: notation.read_number(cell, mark, power) for cell in set(typed)} | {"": ""}
        self._check_currency(column, [cell for cell, number in read.items() if number])
        numbers = []
        for index, cell in enumerate(cells):
            if isinstance(cell, Stored):
                scaled = power and not isinstance(cell, StoredPercent)
                number = notation.read_number(cell, ".", power) if scaled else str(cell)
            else:
                number = read[cell]
            if number is None and not lenient:
                raise self.error(_not_a_number(cell), index, column)
            numbers.append(str(cell) if number is None else number)
        return numbers

    def note(self, note: str) -> None:
        """Add to `notes`."""
        if f"{self.file}: {note}" not in self.notes:
            self.notes.append(f"{self.file}: {note}")

    def report(self, unused: Iterable[int]) -> None:
        """Hand the notes, and the columns that were not read, to the model that is being built."""
        remark(*self.notes)
        left_unused(self.file, [f"column {self.label(column)}" for column in unused])

    def _cells(self, column: int) -> Sequence[str]:
        cells = self._columns[column]
        for index, cell in enumerate(cells if self.workbook else ()):
            if isinstance(cell, Formula):
                cause = f"the formula {quote(cell)} has no saved value"
                remedy = "open the workbook in a spreadsheet program and save it"
                raise self.error(f"{cause}; {remedy}", index, column)
        return cells

    def _typed(self, column: int) -> Sequence[str]:
        """The cells that are text in the file, and so depend on the decimal mark."""
        cells = self._columns[column]
        return [cell for cell in cells if not isinstance(cell, Stored)] if self.workbook else cells

    def _mark(self, column: int) -> str:
        """The column's decimal mark: by the option, its own cells, or the rest of the file."""
        typed, at = self._typed(column), self._columns[column].index
        own = notation.witnesses(typed)
        if self._decimal:
            for mark in own.keys() - {self._decimal}:
                cause = f"{quote(own[mark])} is not a number with the decimal"
                remedy = "correct the cell, or --decimal"
                raise self.error(
                    f"{cause} {_MARK_NAMES[self._decimal]}; {remedy}", at(own[mark]), column
                )
            return self._decimal
        if len(own) == 2:
            (_, first), (mark, second) = own.items()
            cause = f"{quote(second)} needs a decimal {_MARK_NAMES[mark]}, unlike {quote(first)}"
            remedy = f"in row {self.rows[at(first)]}; write the whole column one way"
            raise self.error(f"{cause} {remedy}", at(second), column)
        if own:
            return next(iter(own))
        for cell in dict.fromkeys(typed):
            if "." in cell or "," in cell or not cell.isascii():
                point, comma = (notation.read_number(cell, mark) for mark in ".,")
                if point != comma:
                    return self._settle(column, cell, f"{point} or {comma}")
        return "."

    def _settle(self, column: int, cell: str, readings: str) -> str:
        """The mark for a column whose numbers all have two readings, as `cell` has."""
        marks = set(self._witnesses)
        if not marks and self._delimiter == ",":
            marks = set() if any("," in cell for cell in self._columns[column]) else {"."}
        if len(marks) != 1:
            cause = f"{quote(cell)} is ambiguous: it can be {readings}"
            remedy = 'set --decimal point or --decimal comma (in a model: decimal = "comma")'
            raise self.error(f"{cause}; {remedy}", self._columns[column].index(cell), column)
        (mark,) = marks
        if notation.read_number(cell, mark) != cell:
            self.note(
                f"{quote(cell)} was read as {notation.read_number(cell, mark)}, since"
                f" {quote(self._witnesses[mark])} implies a decimal {_MARK_NAMES[mark]}"
            )
        return mark

    @cached_property
    def _witnesses(self) -> dict[str, str]:
        numeric = filter(self.has_numbers, range(len(self._columns)))
        return notation.witnesses([cell for column in numeric for cell in self._typed(column)])

    def _check_currency(self, column: int, cells: list[str]) -> None:
        seen = {name: cell for cell in cells if (name := notation.currency(cell))}
        if len(seen) > 1:
            index = max(map(self._columns[column].index, seen.values()))
            cause = f"the column mixes the currencies {' and '.join(sorted(seen))}; convert them"
            raise self.error(cause, index, column)


def _not_a_number(cell: str) -> str:
    if _DATE.fullmatch(cell):
        remedy = "a spreadsheet makes one of 1/2 or 1.5 unless the cell is formatted as a number"
        return f"{quote(cell)} is a date or a time, not a number; {remedy}"
    if cell.startswith("#"):
        return f"{quote(cell)} is a spreadsheet's error, not a number; correct the cell"
    return f"{quote(cell)} is not a number; write it like 1234.5, 2.5%, 1/40 or 2.5e-2"


def read_table(
    path: Path | str, options: ReadOptions | None = None, wanted: Collection[str] = ()
) -> Table:
    """The table in a file. The `wanted` names of columns help to find its sheet and header."""
    options, file = options or ReadOptions(), str(path)
    data = read_bytes(Path(path))
    try:
        if data.startswith(b"PK\x03\x04"):
            from exactuary.files.workbooks import read_workbook  # loads openpyxl

            grid = read_workbook(data, options.sheet, wanted)
        else:
            text, notes = decode(data, options.encoding)
            if re.match(r"\s*+(?:<[?!a-z]|\{\s*+\")", text, re.I):
                raise InputError("is HTML, XML or JSON, not a table; save it as CSV or XLSX")
            grid = read_delimited(text, options, wanted)
            grid.notes += notes
            doubt_letters(*(f"{file}: {note}" for note in notes))
        if grid.sheet is not None:
            file = f"{file}, sheet {quote(grid.sheet)}"
        return Table(file, grid, lay_out(grid, wanted, options.header_row), options.decimal)
    except InputError as error:
        raise type(error)(error.cause, ", ".join((file, *error.place))) from None
