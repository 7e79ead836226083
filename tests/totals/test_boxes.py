from flint import fmpq

from exactuary.arithmetic.precision import precision
from exactuary.arithmetic.values import Interval, ball
from exactuary.totals.boxes import over_box


def test_cuts_close_in_on_the_range_and_never_pass_it():
    def enclose(box):
        x, y = ball(box["x"]), ball(box["y"])
        return [x * (4 - x), x * y - x]

    box = {"x": Interval(fmpq(1), fmpq(3)), "y": Interval(fmpq(2), fmpq(3))}
    with precision(53):
        whole, cut = (over_box(box, enclose, cuts) for cuts in (0, 200))
    for wide, narrow, (least, most) in zip(whole, cut, [(3, 4), (1, 6)], strict=True):
        assert narrow.contains(least) and narrow.contains(most)
        assert 2 * narrow.rad() < 1.4 * (most - least) < 2 * wide.rad()
