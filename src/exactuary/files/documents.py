"""TOML and JSON, read strictly and with every number exact."""

import json
import re
import tomllib
import unicodedata
from collections import Counter
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from exactuary._errors import InputError, LimitError, quote
from exactuary.files.decoding import read_text

DEPTH = 32
"""Levels of lists and tables inside each other."""

TOML_SIZE = 32 << 20
"""Characters of TOML, whose parser is slow."""

_TOO_DEEP = f"lists and tables may be nested at most {DEPTH} deep"
_KEY = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY}[ \t]*+){{{DEPTH}}}")
_STRING = re.compile(r'"(?:[^"\\\n]|\\.)*+"?')
_TABLE_PATH = re.compile(r'\.(?:csv|tsv|txt|dat|xls[xm]?|xml|xtbml)"\Z', re.I)
_ESCAPE = re.compile(r"\\(?:[\\/\"]|u[0-9a-fA-F]{4})")
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")

_HINTS = {
    "[\u201c-\u201f\u2018-\u201b«»]": 'replace the curly quotation marks by straight ones (")',
    r"\\(?![\\\"])": "write a path with / in place of \\",
    r"[=:] *+-?[0-9]++(?:,[0-9]|'[0-9])": "write numbers with a decimal point and no separators",
    r"[=:,\[] *+-?(?:[0-9.]++ *+(?:[%/±]|\+/-)|0x[0-9a-f]*+[.p])": (
        'put a percentage, a fraction or an interval in quotation marks: "1/3"'
    ),
    r"[=:,\[] *+-?(?:\.[0-9]|[0-9]++\.(?![0-9]))": "write a digit on each side of a decimal point",
    r"[=:] *+(?:True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"^\s*+(?://|/\*)": "JSON has no comments, and in TOML they start with #",
    r"[=:] *+(?!true|false|null)[A-Za-z]": 'put text in quotation marks: "text"',
    r"^\s*+\w++ *+:": "write key = value",
}


def parse_json(text: str) -> Any:
    """A JSON document. Its floats, NaN and Infinity included, are `Decimal`; no key is repeated."""
    try:
        document = json.loads(
            text,
            parse_float=_decimal,
            parse_int=lambda digits: int(digits) if len(digits) < 100 else _decimal(digits),
            parse_constant=Decimal,
            object_pairs_hook=_without_repeats,
        )
        if _SURROGATE.search(text):
            json.dumps(document, ensure_ascii=False, default=str).encode()
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        if re.search(r",\s*+[\]}]", text[max(0, error.pos - 200) : error.pos + 200]):
            cause += "; JSON allows no comma after the last entry"
        raise _syntax("JSON", cause, text, error.lineno, error.colno) from None
    except RecursionError:
        raise LimitError(_TOO_DEEP) from None
    except UnicodeEncodeError:
        raise InputError("has an escape \\uD800 to \\uDFFF that is half a character") from None
    return document


def read_json(path: Path, encoding: str | None = None) -> Any:
    """The JSON document in a file, as `parse_json` gives it."""
    text, _ = read_text(path, encoding)
    try:
        return parse_json(text)
    except InputError as error:
        raise error.within(str(path)) from None


def parse_toml(text: str) -> dict[str, Any]:
    """A TOML document. Its floats are `Decimal`."""
    if len(text) > TOML_SIZE:
        raise LimitError(f"TOML may have at most {TOML_SIZE >> 20} MB; move long lists to CSV")
    if _LONG_KEY.search(text):  # tomllib takes quadratic time and memory over these
        raise LimitError(_TOO_DEEP)
    try:
        return tomllib.loads(text, parse_float=_decimal)
    except tomllib.TOMLDecodeError as error:
        cause, _, where = str(error).rpartition(" (at ")
        line, column = map(int, re.findall("[0-9]+", where) or (text.rstrip().count("\n") + 1, 1))
        if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
            raise InputError("this key is given twice; keep one", f"line {line}") from None
        raise _syntax("TOML", cause[:200], text, line, column) from None
    except RecursionError:
        raise LimitError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:  # Python's own limit on the digits of an int
        raise LimitError("put a whole number of thousands of digits in quotation marks") from None


def with_windows_paths(text: str) -> str:
    r"""Escape the backslashes in paths such as "data\new.csv", where \n is not a line feed."""

    def mend(string: re.Match[str]) -> str:
        raw = _TABLE_PATH.search(string[0][-8:]) and "\\" in _ESCAPE.sub("", string[0])
        return string[0].replace("\\", "\\\\") if raw else string[0]

    return _STRING.sub(mend, text) if "\\" in text else text


def check_depth(document: object) -> None:
    """Refuse a document that is nested too deeply to validate."""
    level = [document]
    for _ in range(DEPTH):
        inner = (
            x.values() if isinstance(x, dict) else x for x in level if isinstance(x, dict | list)
        )
        level = [x for values in inner for x in values if isinstance(x, dict | list)]
    if level:
        raise LimitError(_TOO_DEEP)


def _decimal(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise LimitError(f"the exponent in {quote(text)} is too large") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {quote(key)} is given twice; keep one")
    return table


def _syntax(language: str, cause: str, text: str, line: int, column: int) -> InputError:
    if not text.strip():
        return InputError("is empty")
    source = text.split("\n", line)[line - 1]
    near = source[max(0, column - 40) : column + 40]
    hint = next((hint for form, hint in _HINTS.items() if re.search(form, near)), None)
    odd = source[column - 1 : column]
    if not odd.isascii() and unicodedata.category(odd) not in ("Pi", "Pf", "Ps"):
        hint = f"retype the character {unicodedata.name(odd, ascii(odd)).lower()}"
    message = f"{quote(near.strip())} is not valid {language}: {cause[:1].lower()}{cause[1:]}"
    return InputError(f"{message}; {hint}" if hint else message, f"line {line}, column {column}")
