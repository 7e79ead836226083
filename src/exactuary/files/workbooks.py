"""One sheet of an XLSX workbook as cells of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Collection
from typing import Any

from exactuary._errors import InputError, LimitError, quote
from exactuary.files.grid import HEAD, Formula, Grid, Stored, StoredPercent, check_size
from exactuary.files.headers import hits
from exactuary.files.notation import is_value

UNPACKED = 500 << 20
"""Bytes in a workbook once it is unpacked."""

SHEET_ROWS = 1 << 20
"""Rows in a sheet, as in Excel."""

_FORMULA = re.compile(rb"<(?:\w++:)?f[ >/]")
_HIDDEN_ROW = re.compile(rb"<(?:\w++:)?row [^<>]*?hidden=.[1t]")
_MERGED_DOWN = re.compile(rb"mergeCell ref=.([A-Z]++([0-9]++):[A-Z]++(?!\2\b)[0-9]++)")
_LITERAL = re.compile(r'"[^"]*+"|[\\_*].')


def read_workbook(data: bytes, sheet: str | None, wanted: Collection[str]) -> Grid:
    """The cells of the named sheet, or of the one sheet that holds the table.

    A number is the shortest decimal that gives the stored binary64, which is what was typed.
    """
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that we do not use
            return _read(data, sheet, wanted)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes it raise
        cause = f"is not a readable XLSX workbook ({quote(error)}); save it again as XLSX or CSV"
        raise InputError(cause) from None


def _read(data: bytes, name: str | None, wanted: Collection[str]) -> Grid:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        # zipfile never unpacks more than the size that an entry declares.
        if sum(entry.file_size for entry in archive.infolist()) > UNPACKED:
            raise LimitError(f"a workbook may unpack to at most {UNPACKED >> 20} MB")
        parts = archive.namelist()
        if "[Content_Types].xml" not in parts or "xl/workbook.bin" in parts:
            raise InputError("is an ODS, XLSB or ZIP file; save the table as XLSX or CSV")
        settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in parts else b""
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets = book.worksheets
    sheet = _choose(sheets, wanted) if name is None else _named(sheets, name)
    with sheet._get_source() as stream:
        xml = stream.read()
    unsaved: dict[int, dict[int, str]] = {}
    if _FORMULA.search(xml):
        formulas = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
        unsaved = _formulas(formulas[sheet.title])
    # Programs that write formulas without computing them store 0, and ask for a recalculation.
    stale = re.search(rb"fullCalcOnLoad=.[1t]", settings) is not None
    grid = _cells(sheet, unsaved, stale)
    if len(sheets) > 1:
        grid.sheet = sheet.title
        if name is None:
            grid.notes.append(f"this is one of {len(sheets)} sheets; --sheet chooses another")
    if _HIDDEN_ROW.search(xml):
        grid.notes.append("hidden and filtered rows were read like the others")
    if merged := _MERGED_DOWN.search(xml):
        cells = merged[1].decode()
        grid.notes.append(f"the merged cells {cells} give their value to their first row only")
    return grid


def _named(sheets: list[Any], name: str) -> Any:
    for sheet in sheets:
        if sheet.title.strip().casefold() == name.strip().casefold():
            return sheet
    if re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= len(sheets):
        return sheets[int(name) - 1]
    raise InputError(f"has no sheet {quote(name)}; choose from: {_titles(sheets)}")


def _choose(sheets: list[Any], wanted: Collection[str]) -> Any:
    """The one visible sheet with numbers, or among those the one with the most wanted names."""
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    scores = []
    for sheet in visible:
        rows = _cells(sheet, {}, False, HEAD).cells
        numbers = any(is_value(cell) for row in rows for cell in row)
        scores.append((numbers, max((hits(row, wanted) for row in rows), default=-1)))
    best = [sheet for sheet, score in zip(visible, scores, strict=True) if score == max(scores)]
    if len(best) > 1:
        raise InputError(f"has several sheets; set --sheet to one of: {_titles(sheets)}")
    return best[0]


def _titles(sheets: list[Any]) -> str:
    return ", ".join(quote(sheet.title) for sheet in sheets[:30])


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # a wrong declared size would cut the table short
    count = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        count += len(row)
        check_size(0, count)
        if number > SHEET_ROWS:
            raise LimitError(f"a sheet may have at most {SHEET_ROWS:,} rows")
        if row:
            yield number, row


def _formulas(sheet: Any) -> dict[int, dict[int, str]]:
    return {
        number: {
            column: cell.value if isinstance(cell.value, str) else "={...}"
            for column, cell in enumerate(row)
            if cell.data_type == "f"
        }
        for number, row in _rows(sheet)
    }


def _cells(
    sheet: Any, formulas: dict[int, dict[int, str]], stale: bool, most: int | None = None
) -> Grid:
    grid = Grid([], [], None)
    kinds: dict[int, type[Stored]] = {}
    for number, row in _rows(sheet):
        cells = [_text(cell, kinds) for cell in row]
        for column, formula in formulas.get(number, {}).items():
            cell = row[column]
            if (cell.value is None and cell.data_type == "n") or (stale and cell.value == 0):
                cells[column] = Formula(formula)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            grid.cells.append(cells)
            grid.rows.append(number)
        if len(grid.rows) == most:
            break
    return grid


def _text(cell: Any, kinds: dict[int, type[Stored]]) -> str:
    """A cell as text. `kinds` remembers which styles show a percentage."""
    value = cell.value
    if value is None:
        return ""
    if type(value) not in (int, float):
        return str(value).strip().removesuffix(" 00:00:00")
    if (style := cell._style_id) not in kinds:
        percent = "%" in _LITERAL.sub("", cell.number_format or "")
        kinds[style] = StoredPercent if percent else Stored
    return kinds[style](repr(value).removesuffix(".0"))
