import pytest

from exactuary import InputError
from exactuary.files.records import Choices, read_records
from tests.files.samples import table

FIELDS = {"amount": float, "count": float, "sector": str, "claims": list, "sectors": dict}


def read(folder, text, columns=None, ignore=()):
    found = table(folder, text, FIELDS)
    choices = Choices.checked(FIELDS, columns or {}, ignore)
    loaded, unused = read_records(found, FIELDS, {"amount"}, choices)
    return loaded.entries, unused, found.notes


def test_every_kind_of_key(tmp_path):
    text = (
        "Id;AMOUNT;Sector;Claims 2;claims_1;sectors.Oil (EU);Sectors: US (%);country\n"
        "a;1'000;007;2;1;0,25;75;CH\n"
        "b;2,5;;;;;100;CH\n"
    )
    first = {"amount": "1000", "sector": "007", "claims": ["1", "2"]}
    assert read(tmp_path, text)[:2] == (
        [
            {**first, "sectors": {"Oil (EU)": "0.25", "US": "75e-2"}},
            {"amount": "2.5", "sectors": {"US": "100e-2"}},
        ],
        [0, 7],
    )


def test_a_list_of_one(tmp_path):
    assert read(tmp_path, "amount,claims\n5,2\n")[0] == [{"amount": "5", "claims": ["2"]}]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("amout,count\n1,2\n", r"needs a column 'amount' \(is it 'amout'"),
        ("1,0.5\n2,0.5\n", "has no header"),
        ("amount,Cuont\n1,2\n", "is the column 'Cuont' meant as 'count'"),
        ("amount,policy count\n1,2\n", "meant as 'count'"),
        ("amount,Amount\n1,2\n", "are both 'amount'"),
        ("amount,count\n1,2\n,3\n", "row 3, column 'amount': is empty"),
        ("amount,claims_1,claims_3\n1,2,3\n", "needs a column 'claims_2'"),
        ("amount,claims_0,claims_1\n1,2,3\n", "count from 1"),
        ("amount,claims_1,claims_2\n1,,3\n", "row 2, column 'claims_1': is empty"),
        ("amount,claims,claims_1\n1,2,3\n", "keep one"),
        ("amount,sectors.A,sector.A\n1,2,3\n", "is there twice"),
    ],
)
def test_refusals(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_renaming_and_ignoring(tmp_path):
    text = "Sum insured,amount,counts,sector\n5,6,7,x\n"
    entries, unused, _ = read(tmp_path, text, {"amount": "sum insured"}, ["Counts", "sector"])
    assert (entries, unused) == ([{"amount": "5"}], [1])
    with pytest.raises(InputError, match="columns: unknown key 'amont'"):
        read(tmp_path, text, {"amont": "x"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("amount,count\n1,2\n5,\n", "the default applies"),
        ("amount (thousands)\n1\n", "no multiplier"),
        ("amount\n10\n20\n35\n65\n", "row 5 was read as data, though it has the sum"),
    ],
)
def test_notes(tmp_path, text, words):
    (note,) = read(tmp_path, text)[2]
    assert words in note
