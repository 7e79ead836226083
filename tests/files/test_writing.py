import pytest

from exactuary import InputError
from exactuary.files.writing import csv_text, whole_file, write_text


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.txt"
    write_text(path, "old")
    with pytest.raises(KeyboardInterrupt), whole_file(path) as stream:
        stream.write(b"half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_a_missing_folder(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        write_text(tmp_path / "no" / "out.txt", "")


def test_text_is_never_a_formula_but_numbers_stay_numbers():
    cells = ["=1+1", "-2e-3", "@x", "-1+A1", "-0x1.8p-3", "-1/3"]
    assert csv_text(cells, []) == "'=1+1,-2e-3,'@x,'-1+A1,-0x1.8p-3,-1/3\n"
