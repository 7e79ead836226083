import importlib.util
import subprocess
import sys

import openpyxl
import pytest

import exactuary as ex
from exactuary.files.life_tables import read_life_table

EXPECTED = {"first_age": 98, "qx": ["0.25", "0.4", "1"]}


@pytest.fixture
def read(tmp_path):
    def read(text, **keys):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        return read_life_table({"file": "t.csv", **keys}, tmp_path)

    return read


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("age,qx|98,0.25|99,0.4|100,1", {}),
        ("Our table||x;q(x)|98;0,25|99;0,4|100+;1", {}),
        ("Age,1000 qx|98,250|99,400|100,1000", {}),
        ("Age,q_x (per mille)|98,250|99,400|100,1000", {}),
        ("Age,Mortality rate ‰|98,250|99,400|100,1000", {}),
        ("age,rate|98,25%|99,40%|100,100%", {}),
        ("age,l_x|98,1000|99,750|100,450|101,0", {}),
        ("age,lx,dx,Lx,ex|98,1000,250,9,2|99,750,300,8,1|100,450,450,7,1|101,0,0,0,0", {}),
        ("age,px|98,0.75|99,0.6|100,0", {}),
        ("Year,Age,mx,qx,lx,Lx|2020,98,1,0.25,9,1|2020,99,1,0.4,8,1|2020,100,1,1,7,1", {}),
        ("age,male,female|97,,0.1|98,0.25,0.1|99,0.4,0.1|100,1,0.1|101,,1", {"column": "Male"}),
        ("age,q (female),q (male)|98,0,0.25|99,0,0.4|100,1,1", {"column": "male"}),
        ("age,lx_f,lx_m|98,9,1000|99,8,750|100,7,450|101,0,0", {"column": "lx_m"}),
        ("age,men|98,1000|99,750|100,450|101,0", {"values": "lx"}),
        ("age,qx (%)|98,250|99,400|100,1000", {"per": 1000}),
    ],
)
def test_the_header_says_what_the_numbers_are(read, text, keys):
    assert read(text, **keys) == EXPECTED


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Pensioners"], [], ["Age", "qx"], [98, 0.25], [99, 0.4], [100, 1]]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert read_life_table("t.xlsx", tmp_path) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,qx|98,0.25|100,1", "row 3, column 'qx': age 100 follows age 98"),
        ("age,qx|98,0.25|99,|100,1", "row 3, column 'qx': the cell is empty"),
        ("age,qx|98,0.25|99,1.5", "row 3, column 'qx': the rate 1.5 is not between 0 and 1"),
        ("age,qx|98.5,0.25|99,1", "row 2, column 'age': an age must be a whole number"),
        ("age,qx|0,0.01|1-4,0.02|5-9,1", "row 3, column 'age': '1-4' is a group of ages"),
        ("age,male,female|98,0.2,0.1|99,1,1", r"several columns .*\('male', 'female'\)"),
        ("duration,qx|1,0.2|2,0.1", "needs a column 'age'.*'duration', 'qx'"),
        ("age,mx|98,0.2|99,0.3", "holds central death rates"),
        ("age,Force of mortality|98,0.2|99,0.3", "holds the force of mortality"),
        ("age,lapse rate|98,0.2|99,0.3", "holds rates of leaving"),
        ("age,mortality improvement rate|98,0.02|99,0.01", "holds improvement rates"),
    ],
)
def test_errors(read, text, message):
    with pytest.raises(ex.InputError, match=message):
        read(text)


def test_a_saved_model_needs_no_file(tmp_path):
    file = tmp_path / "t.csv"
    file.write_text("age,men,comment\n98,0.25,a\n99,0.4,b\n100,1,c\n101,,d\n")
    law = ex.AnnuityPortfolio(lives=[{"age": 98}], table=file, interest=0)
    file.unlink()
    assert law.to_dict()["table"] == EXPECTED
    assert str(ex.from_dict(law.to_dict()).mean()) == "2.2"
    assert [note.removeprefix(f"{file}: ") for note in law.notes] == [
        "column 'men' was read as q_x",
        "column 'men' is empty outside rows 2 to 4",
        "not used: column 'comment'",
    ]


def test_table_809_is_the_built_in_one_and_does_not_load_pandas(tmp_path):
    male = ex.AnnuityPortfolio(lives=[{"age": 50}], table="gam-1951-male", interest="0.04")
    code = (
        "import sys, exactuary as ex;"
        "law = ex.AnnuityPortfolio(lives=[{'age': 50}], table='soa:809', interest='0.04');"
        "print(law.mean().exact, 'pandas' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout == f"{male.mean().exact} False\n"


def test_soa_numbers_that_cannot_be_had(tmp_path, monkeypatch):
    for name, message in [("soa:../t1", "needs a table's number"), ("soa:99999999", "no table")]:
        with pytest.raises(ex.InputError, match=message):
            read_life_table(name, tmp_path)
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(ex.InputError, match="needs the package pymort"):
        read_life_table("soa:809", tmp_path)
