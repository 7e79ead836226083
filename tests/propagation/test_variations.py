import pytest

import exactuary as ex
from exactuary.propagation.variations import varied

LAW = ex.MixedBinomial(n=3, p=["0.1", "0.2"], weights=["0.5", "0.5"])


def test_keys_and_entries_of_lists_change_in_a_copy():
    changed = varied(LAW, {"n": 5, "p.2": "1/3"})
    assert changed == ex.MixedBinomial(n=5, p=["0.1", "1/3"], weights=["0.5", "0.5"])
    assert LAW.to_dict()["p"] == ["0.1", "0.2"]


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("p.0", "from 1 to 2"),
        ("n.x", "has no part"),
        ("weight", "did you mean"),
        ("q.1", "unknown"),
    ],
)
def test_a_wrong_key(key, message):
    with pytest.raises(ex.InputError, match=message):
        varied(LAW, {key: 1})
