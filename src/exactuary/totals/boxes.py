"""The range of some values over the intervals among a law's keys, by cutting them in halves."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

from flint import arb

from exactuary.arithmetic.values import Interval, Value, ball, hull
from exactuary.totals.bounds import common

Box = Mapping[str, Interval]


class _Cell(NamedTuple):
    box: Box
    values: list[Value]


def over_box(box: Box, enclose: Callable[[Box], Sequence[Value]], cuts: int) -> list[Value]:
    """What `enclose(box)` gives, narrowed. The cells always cover the box, whichever are cut.

    Each value's least and greatest end take turns: the cell that holds it is cut across the side
    that is longest for its distance from 0.
    """
    cells = [_Cell(box, list(enclose(box)))]
    count = len(cells[0].values)
    for turn in range(cuts):
        index, sign = count - 1 - turn // 2 % count, (-1) ** turn
        reaches = [_reach(sign * cell.values[index]) for cell in cells]
        box, values = cells.pop(reaches.index(max(reaches)))
        name = max(box, key=lambda name: 1 - box[name].lower / box[name].upper)
        lower, upper = box[name].lower, box[name].upper
        middle = (lower + upper) / 2
        for half in (Interval(lower, middle), Interval(middle, upper)):
            part = {**box, name: half}
            cells.append(_Cell(part, list(map(common, values, enclose(part)))))
    return [reduce(hull, values) for values in zip(*(cell.values for cell in cells), strict=True)]


def _reach(x: Value) -> arb:
    return ball(x).upper() if ball(x).is_finite() else arb.pos_inf()
