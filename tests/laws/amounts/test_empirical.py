from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exactuary as ex

amounts = st.sampled_from(
    [Fraction(-7, 2), Fraction(0), Fraction(1, 3), Fraction(5), Fraction(10**30)]
)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(amounts, st.integers(0, 3)), min_size=1, max_size=6), amounts)
def test_weights_are_repeats(pairs, x):
    pairs = [*pairs, (Fraction(5), 1)]
    listing = sorted(amount for amount, n in pairs for _ in range(n))
    size = len(listing)
    for law in ex.Empirical(listing), ex.Empirical(*zip(*pairs, strict=True)):
        assert law.pmf(x).exact == Fraction(listing.count(x), size)
        assert law.stop_loss(x).exact == Fraction(sum(max(y - x, 0) for y in listing), size)
        assert law.limited_mean(x).exact == Fraction(sum(min(y, x) for y in listing), size)
        assert [
            r.exact for r in law.quantile([Fraction(i + 1, size) for i in range(size)])
        ] == listing
        assert law.notes == ()


def test_a_long_listing_to_the_cent_from_its_file(tmp_path):
    cents = np.sort(np.random.default_rng(1).lognormal(11, 1.5, 100_000).astype(np.int64))
    lines = (
        f"{k // 100}.{k % 100:02}" for k in np.random.default_rng(2).permutation(cents).tolist()
    )
    (tmp_path / "claims.csv").write_text("amount\n" + "\n".join(lines))
    law = ex.Empirical(str(tmp_path / "claims.csv"))
    assert law.mean(exact=True).exact == Fraction(int(cents.sum()), 100 * len(cents))
    assert law.quantile("0.995").exact == Fraction(int(cents[99_499]), 100)
    assert float(law.tvar("0.995")) == float(Fraction(int(cents[99_500:].sum()), 100 * 500))


def test_interval_weights_cover_their_range():
    found = ex.Empirical([1, 2, 1], ["1 +/- 0.5", 2, 1]).pmf(1)
    assert found.lower <= Fraction(3, 7) and Fraction(5, 9) <= found.upper < 0.5556


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"amounts": [1, 2], "weights": [1]}, "weights: has 1 entries, but amounts has 2"),
        ({"amounts": [1, 2], "weights": [0, 0]}, "weights: needs at least one entry that is"),
        ({"amounts": [1, 2], "weights": [1, -1]}, "weights: entry 2: must be at least 0"),
        ({"amounts": [1, "2 +/- 1"]}, "amounts: entry 2"),
    ],
)
def test_bad_lists_are_named(keys, message):
    with pytest.raises(ex.InputError, match=message):
        ex.Empirical(**keys)
