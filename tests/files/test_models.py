import json
from importlib.resources import files

import pytest

import exactuary as ex
from tests.files.samples import save

TOML = '# Zürich\nmodel = "binomial"\nn = 3\np = 0.1\n'
JSON = '{"model": "binomial",\n"n": 3, "p": 0.1}\n'
LAW = ex.Binomial(n=3, p="1/10")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(("name", "text"), [("m.TOML", TOML), ("m.json", JSON), ("m.txt", JSON)])
def test_files_saved_on_windows(tmp_path, name, text, encoding):
    assert ex.load(save(tmp_path, text.replace("\n", "\r\n").encode(encoding), name)) == LAW


def test_tables_are_found_from_the_model_and_its_options_win(tmp_path):
    (tmp_path / "data").mkdir()
    save(tmp_path / "data", "amount;q\n1.500;1\n", "new.csv")
    plain = save(tmp_path, 'model = "individual"\npolicies = "data\\new.csv"', "a.toml")
    text = "model = 'individual'\npolicies = {file = 'data\\new.csv', decimal = '.'}"
    with pytest.raises(ex.InputError, match=r"a\.toml: policies: .*new\.csv, row 2.*ambiguous"):
        ex.load(plain)
    assert ex.load(plain, decimal="comma").mean().exact == 1500
    assert ex.load(save(tmp_path, text, "b.toml"), decimal="comma").mean().exact == 1.5


def test_a_results_file_holds_its_model(tmp_path):
    results = {"format": "exactuary-results/1", "model": LAW.to_dict(), "results": []}
    assert ex.load(save(tmp_path, json.dumps(results), "r.json")) == LAW


def test_every_example_loads():
    names = [f.name[:-5] for f in files("exactuary.examples").iterdir() if f.name.endswith(".toml")]
    assert ex.load("example:binomial").model == "binomial"
    assert all(isinstance(ex.load(f"example:{name}"), ex.Law) for name in names)


@pytest.mark.parametrize("name", ["binomal", "../examples/binomial"])
def test_an_unknown_example(name):
    with pytest.raises(ex.InputError, match="unknown example"):
        ex.load(f"example:{name}")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("m.toml", "", "is empty"),
        ("m.toml", TOML + "pp = 1", "unknown key 'pp'"),
        ("m.toml", TOML.replace("0.1", "nan"), "p: 'NaN' is not a number"),
        ("m.toml", TOML.replace("0.1", "2024-01-02"), "p: needs a number"),
        ("m.toml", TOML.replace("0.1", "1e-999999"), "p: the exponent"),
        ("m.json", "[1]", "a model is a table of keys"),
        ("m.json", '{"format": "exactuary-vectors/1"}', "has the format"),
        ("m.csv", "p\n0.1", "is a table, not a model"),
    ],
)
def test_errors_name_the_file(tmp_path, name, text, words):
    with pytest.raises(ex.InputError, match=f"{name}: {words}"):
        ex.load(save(tmp_path, text, name))
