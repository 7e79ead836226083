"""Writing a file whole or not at all, and CSV cells that stay text."""

import csv
import io
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from exactuary._errors import InputError

_NUMBER = re.compile(r"[+-]?(?:inf|nan|0x[0-9a-f.]+(?:p[+-]?\d+)?|[\d.]+(?:e[+-]?\d+|/\d+)?)", re.I)


def check_writable(path: Path) -> None:
    """Fail now, not after the work, if `path` plainly cannot be written."""
    if os.path.isdir(path):
        raise InputError("is a folder; give the name of a file", str(path))
    if not os.path.isdir(path.parent):
        raise InputError(f"the folder {path.parent} does not exist", str(path))


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """A stream whose bytes replace `path` only if the block ends without an exception."""
    check_writable(path)
    try:
        if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            with path.open("wb") as stream:
                yield stream
            return
        target = path.resolve()
        draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", str(path)) from None


def write_text(path: Path, text: str) -> None:
    """Replace `path` with `text`, in UTF-8."""
    with whole_file(path) as stream:
        stream.write(text.encode())


def csv_text(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """CSV in which no cell is a formula to a spreadsheet."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_inert, header))
    writer.writerows(map(_inert, row) for row in rows)
    return buffer.getvalue()


def _inert(cell: str) -> str:
    risky = cell.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell
