import os
import unicodedata

import pytest

from exactuary import InputError
from exactuary.files.options import ReadOptions, locate
from tests.files.samples import save


def test_names_become_characters():
    options = ReadOptions.checked(
        decimal="Comma", delimiter="tab", encoding="Windows-1250", sheet=2
    )
    assert options == ReadOptions(",", "cp1250", "2", "\t")
    assert ReadOptions.checked(**options.given()) == options


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("decimal", ";"),
        ("decimal", []),
        ("encoding", "klingon"),
        ("encoding", "zlib"),
        ("encoding", "punycode"),
        ("encoding", "a\0"),
        ("sheet", True),
        ("delimiter", "ab"),
        ("header_row", -1),
    ],
)
def test_a_bad_option_is_placed(key, value):
    with pytest.raises(InputError, match=f"^{key}: "):
        ReadOptions.checked(**{key: value})


def test_a_reference_with_keys(tmp_path):
    found = locate({"file": "a.csv", "decimal": ",", "column": "x"}, tmp_path)
    assert found == (tmp_path / "a.csv", ReadOptions(decimal=","), {"column": "x"})
    with pytest.raises(InputError, match="did you mean 'sheet'"):
        locate({"file": "a.csv", "shet": "x"}, tmp_path)
    with pytest.raises(InputError, match="needs the path"):
        locate({"file": 3}, tmp_path)


@pytest.mark.parametrize(
    "spelling",
    ["data\\Zürich.csv", ".\\DATA\\zürich.CSV", unicodedata.normalize("NFD", "data/Zürich.csv")],
)
def test_paths_as_other_systems_write_them(tmp_path, spelling):
    (tmp_path / "data").mkdir()
    path = save(tmp_path / "data", "", "Zürich.csv")
    assert locate(spelling, tmp_path)[0].samefile(path)


@pytest.mark.skipif(os.name == "nt", reason="the drive may be there")
def test_a_windows_drive(tmp_path):
    with pytest.raises(InputError, match="Windows drive"):
        locate("C:\\data\\a.csv", tmp_path)
