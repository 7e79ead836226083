from decimal import Decimal

import pytest

from exactuary import InputError, LimitError
from exactuary.files import documents
from exactuary.files.documents import parse_json, parse_toml, read_json, with_windows_paths
from tests.files.samples import save


def test_floats_stay_decimal():
    expected = {"p": [Decimal("0.1"), Decimal("1e-400"), 3]}
    assert parse_toml("p = [0.1, 1e-400, 3]") == expected
    assert parse_json('{"p": [0.1, 1e-400, 3]}') == expected
    assert parse_json("9" * 5000) == 10**5000 - 1
    assert parse_json("NaN").is_nan()


def test_a_json_file_from_powershell(tmp_path):
    assert read_json(save(tmp_path, '{"a": "\\ud83d\\ude00"}'.encode("utf-16"))) == {"a": "😀"}
    with pytest.raises(InputError, match=r"t\.csv: line 2, column 1"):
        read_json(save(tmp_path, "[\n?"))


@pytest.mark.parametrize(
    ("parse", "text", "words"),
    [
        (parse_toml, "n = 1\nn = 2\n", "line 2: this key is given twice"),
        (parse_json, '{"a": {"n": 1, "n": 2}}', "the key 'n' is given twice"),
        (parse_toml, "model = \u201cpoisson\u201d", "line 1, column 9: .*curly quotation marks"),
        (parse_json, "{\u201cn\u201d: 1}", "curly quotation marks"),
        (parse_toml, "n\xa0= 1", "no-break space"),
        (parse_toml, "p = 0,25", "decimal point"),
        (parse_toml, "p = 1/3", "in quotation marks"),
        (parse_toml, "p = 2.5%", "in quotation marks"),
        (parse_toml, "p = .5", "a digit on each side"),
        (parse_toml, "normalize = True", "lower case"),
        (parse_toml, "model = poisson", "put text in quotation marks"),
        (parse_toml, "n: 3", "key = value"),
        (parse_toml, "n = 1\np = [1,\n\n", "line 2"),
        (parse_json, '{"n": 1,\n}', "no comma after the last"),
        (parse_json, "// mine\n{}", "no comments"),
        (parse_json, '"\\ud800"', "half a character"),
        (parse_json, " ", "is empty"),
    ],
)
def test_messages(parse, text, words):
    with pytest.raises(InputError, match=words):
        parse(text)


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        (parse_json, "[" * 100_000),
        (parse_json, "1e" + "9" * 30),
        (parse_toml, "a = " + "[" * 100_000),
        (parse_toml, "a" + ".a" * 100_000 + " = 1"),
        (parse_toml, "a = " + "9" * 5000),
        (parse_toml, "a = 1e" + "9" * 30),
        (lambda text: documents.check_depth(parse_json(text)), "[" * 40 + "]" * 40),
    ],
    ids=range(7),
)
def test_limits(parse, text):
    with pytest.raises(LimitError):
        parse(text)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r'"data\new\table.csv"', r"data\new\table.csv"),
        (r'"C:\Users\me\p.XLSX"', r"C:\Users\me\p.XLSX"),
        (r'"\\server\risk\p.csv"', r"\\server\risk\p.csv"),
        (r'"data\\new.csv"', r"data\new.csv"),
        (r'"Z\u00fcrich.csv"', "Zürich.csv"),
        (r'"two\nlines"', "two\nlines"),
    ],
)
def test_windows_paths(written, meant):
    assert parse_toml(with_windows_paths(f"p = {written}")) == {"p": meant}
    assert parse_json(with_windows_paths(written)) == meant
