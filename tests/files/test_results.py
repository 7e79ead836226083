import json
from fractions import Fraction
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest

import exactuary as ex

SAMPLE = Path(__file__).parents[1] / "samples" / "results-1.json"
SCHEMA = json.loads((files("exactuary") / "schemas" / "results-1.json").read_text())


def test_the_frozen_sample_of_version_1_opens_whole():
    jsonschema.validate(json.loads(SAMPLE.read_text()), SCHEMA)
    saved = ex.load_results(SAMPLE)
    assert saved.law == ex.load(SAMPLE) == ex.Binomial(n=30, p="0.3", p0="0.1 +/- 1e-12")
    zero, rounded, enclosed, undecided, quantile, floats = saved.results
    assert (zero.exact, quantile.exact, enclosed.at) == (0, 16, Fraction(5, 3))
    assert rounded.value == saved.law.pmf(5, digits=8).value
    assert (undecided.value, undecided.at) == (None, None) and "intervals" in undecided.reason
    assert floats.details["arithmetic"] == "binary32" and "check afterwards" in saved.notes[0]


def test_what_is_saved_fits_the_schema_and_reads_back(tmp_path):
    law = ex.Binomial(n=9000, p="0.3")
    results = [law.pmf(1, exact=True), law.sd(), law.pmf(9000, arithmetic="ball:4")]
    ex.save_results(tmp_path / "r.json", law, results)
    jsonschema.validate(json.loads((tmp_path / "r.json").read_text()), SCHEMA)
    for saved, result in zip(ex.load_results(tmp_path / "r.json").results, results, strict=True):
        assert vars(saved) == {name: getattr(result, name) for name in vars(saved)}
    assert results[0].exact == 9000 * Fraction(3, 10) * Fraction(7, 10) ** 8999


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "exactuary-results/2"}, "the format must be"),
        ({"results": [{"status": "exact"}]}, "result 1: the field 'value' is missing"),
        ({"results": [3]}, "result 1: 3 is not a result"),
    ],
)
def test_a_damaged_file(tmp_path, change, message):
    (tmp_path / "r.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(ex.InputError, match=message):
        ex.load_results(tmp_path / "r.json")
