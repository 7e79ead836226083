import codecs

import pytest

from exactuary import InputError, LimitError
from exactuary.files.decoding import decode, read_bytes, read_text
from tests.files.samples import save

TEXT = "sector;pd\nZürich;2‰\n"


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-32")),
        *(TEXT.encode(name) for name in ("utf-16-le", "utf-16-be")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        *(TEXT.replace("\n", end).encode() for end in ("\r\n", "\r", "\r\r\n")),
        TEXT.encode() + b"\x1a",
    ],
)
@pytest.mark.parametrize("encoding", [None, "cp1251"])
def test_unicode_speaks_for_itself(data, encoding):
    assert decode(data, encoding) == (TEXT, [])


def test_a_code_page_is_assumed_aloud():
    text, (note,) = decode(TEXT.encode("cp1252"))
    assert text == TEXT
    assert "line 2" in note and "--encoding" in note


def test_a_stray_byte_leaves_the_rest_as_utf8():
    assert decode("Köln Z".encode() + b"\xfcrich \x81")[0] == "Köln Zürich \x81"


@pytest.mark.parametrize("encoding", ["cp932", "iso2022_jp", "gbk"])
def test_a_named_code_page(encoding):
    assert decode("表,1".encode(encoding), encoding) == ("表,1", [])


def test_a_code_fence_goes_and_the_line_numbers_stay():
    assert decode(b"```csv\np\n0.5\n```\n")[0] == "\np\n0.5\n"


@pytest.mark.parametrize(
    ("data", "encoding", "words"),
    [
        (b"\xd0\xcf\x11\xe0\xa1", None, "XLS workbook"),
        (b"\x1f\x8b\x08", None, "compressed"),
        (b"\x89PNG\r\n\x1a\n\x00\x01\x02", None, "not a text file"),
        (TEXT.encode("utf-16")[:-1], None, "not valid utf-16"),
        (b"a\n\x81", "cp1252", "line 2: is not valid cp1252"),
    ],
)
def test_refusals_name_the_file(tmp_path, data, encoding, words):
    with pytest.raises(InputError, match=f"t.csv: .*{words}"):
        read_text(save(tmp_path, data), encoding)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("polices.csv", "did you mean 'policies.csv'"),
        ("", "is a folder"),
        ("no/t.csv", "no such folder"),
        ("a\0b", "not the name of a file"),
        ("a" * 5000, "cannot be read"),
    ],
    ids=lambda text: text[:20].encode().hex(),
)
def test_a_file_that_is_not_there(tmp_path, name, words):
    save(tmp_path, "", "policies.csv")
    with pytest.raises(InputError, match=words):
        read_bytes(tmp_path / name)


def test_the_size_limit(tmp_path):
    path = save(tmp_path, "12345")
    assert read_bytes(path, 5) == b"12345"
    with pytest.raises(LimitError):
        read_bytes(path, 4)
