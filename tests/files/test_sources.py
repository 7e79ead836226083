import pytest

import exactuary as ex
from tests.files.samples import save, workbook


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_python_models_read_from_the_working_folder(tmp_path):
    path = save(tmp_path, "k;pmf\n0;0,25\n1;75%\n")
    expected = ex.Discrete(pmf=["1/4", "3/4"])
    assert ex.Discrete(pmf="t.csv") == ex.Discrete(pmf=path) == ex.Discrete(pmf={"file": path})
    assert ex.Discrete(pmf=path) == expected


def test_a_spreadsheets_tenth_is_a_tenth(tmp_path):
    save(tmp_path, workbook([["amount", "q"], [1, 0.1]]), "t.xlsx")
    assert str(ex.Individual(policies="t.xlsx").pmf(1, exact=True).exact) == "1/10"


def test_a_value_out_of_range_is_placed_at_its_row(tmp_path):
    save(tmp_path, "Policies\n\namount,q\n1,0.1\n\n2,1.5\n")
    with pytest.raises(ex.InputError, match=r"policies: t\.csv, row 6: q: must be .* at most 1"):
        ex.Individual(policies="t.csv")


def test_notes_reach_the_law_once_and_name_only_columns_that_no_key_reads(tmp_path):
    save(tmp_path, "Title\nname,p,weight\na,0.1,0.5\nb,0.2,0.5\n")
    assert ex.MixedBinomial(n=3, p="t.csv", weights="t.csv").notes == (
        "t.csv: row 1 skipped as a title: 'Title'",
        "t.csv: not used: column 'name'",
    )
    assert ex.Discrete(pmf=[1]).notes == ()


@pytest.mark.parametrize("text", ["0.5", "0.5, 0.5", "[1/2, 1/2]"])
def test_numbers_in_place_of_a_path(text):
    with pytest.raises(ex.InputError, match="needs a list in square brackets"):
        ex.Discrete(pmf=text)


def test_an_error_shows_the_code_page_that_was_assumed(tmp_path):
    save(tmp_path, "amount,q\n1,н/д\n".encode("cp1251"))
    with pytest.raises(ex.InputError, match=r"is not a number.*Windows-1252.*--encoding"):
        ex.Individual(policies="t.csv")
