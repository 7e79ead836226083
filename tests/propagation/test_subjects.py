import pytest

import exactuary as ex
from exactuary.propagation import study, subjects

LAW = ex.Binomial(n=6, p="0.3")


def test_an_unbounded_law_is_cut_at_a_stated_tail():
    law = ex.Poisson(mean=3)
    found = study(law, method="panjer")
    assert len(found.entries) == int(law.quantile("0.999999999")) + 1
    assert "less than 1e-9" in found.notes[0]
    assert "more than 1e-9" in subjects.subject(ex.Poisson(mean=3000)).notes[0]
    assert len(study(law, method="panjer", size=4).entries) == 4


def test_a_triangle_ends_with_the_row():
    row = study(LAW, method="first").entries
    cells = study(LAW, method="first", triangle=True).entries
    assert [(c["m"], c["k"]) for c in cells[:4]] == [(0, 0), (1, 0), (1, 1), (2, 0)]
    columns = row.columns[3:]
    assert list(cells.select(*columns, m=6)) == list(row.select(*columns))


def test_intervals_are_studied_at_their_midpoints():
    found = study(ex.Binomial(n=6, p="0.3 +/- 0.01"))
    assert list(found) == list(study(LAW)) and "midpoint" in found.notes[0]


def test_a_costly_method_is_left_out_unless_it_was_named(monkeypatch):
    monkeypatch.setattr(subjects, "MOST_OPERATIONS", 800)
    found = study(LAW)
    assert [run["method"] for run in found] == ["difference", "mixing", "panjer"]
    assert "unless named as a method: waring, first" in found.notes[0]
    assert len(study(LAW, method="waring,first")) == 2
    with pytest.raises(ex.LimitError, match="800 operations for a run: log;"):
        study(LAW, method="first,log")


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (LAW, {"method": "diference"}, "did you mean 'difference'"),
        (LAW, {"method": []}, "one method or more"),
        (LAW, {"quantity": "quantile"}, "choose from: pmf, cdf, sf, stop-loss"),
        (LAW, {"size": 0}, "size: must be"),
        (LAW, {"size": 3, "triangle": True}, "no quantity or size"),
        (ex.Binomial(n=10**9, p="0.3"), {}, "at most 200,000 entries"),
        (ex.Binomial(n=900, p="0.3"), {"triangle": True}, "at most 200,000 entries"),
        (lambda ar: ar(1), {"size": 3}, "not to a function"),
        ("model.toml", {}, "needs a law"),
    ],
)
def test_bad_requests(model, options, message):
    with pytest.raises(ex.InputError, match=message):
        study(model, **options)
