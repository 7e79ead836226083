import pickle
from decimal import Decimal

from exactuary.propagation import Study, Table

TABLE = Table([{"name": "=a", "x": Decimal("1.5e-20")}, {"name": "b", "x": None}], ["n", "n"])


def test_the_forms_of_a_table():
    assert TABLE.to_csv() == "name,x\n'=a,1.5e-20\nb,\n"
    assert TABLE.to_dicts() == [{"name": "=a", "x": "1.5e-20"}, {"name": "b", "x": None}]
    assert repr(TABLE).splitlines()[-1].split() == ["b", "-"]
    assert repr(Table([{"x": 1}] * 100)).endswith("(100 rows)")
    assert TABLE.notes == ("n",)


def test_selection():
    assert list(TABLE.select("x", name="b")) == [{"x": None}]
    assert list(TABLE[:1].select()) == [TABLE[0]]


def test_a_study_pickles_with_its_entries():
    copy = pickle.loads(pickle.dumps(Study([{"a": 1}], [], lambda: TABLE)))
    assert (list(copy), list(copy.entries)) == ([{"a": 1}], list(TABLE))
