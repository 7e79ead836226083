"""The forms of a severity that are not a law of their own: a `pmf`, or a `family`."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any

import numpy as np
from flint import arb, fmpq
from pydantic import WrapValidator

from exactuary import _limits
from exactuary._errors import InputError, LimitError
from exactuary.arithmetic.values import Real, Value, ends, is_zero
from exactuary.certified.loop import Work
from exactuary.certified.numbers import show
from exactuary.kernels.amounts import families
from exactuary.kernels.amounts.discretized import EDGES
from exactuary.kernels.amounts.family import Family
from exactuary.kernels.transform.floats import TINY, UNIT, Floats
from exactuary.laws.keys import (
    Flag,
    Items,
    Keys,
    NonNegative,
    Positive,
    Unit,
    bounded,
    choice,
    rescale,
)
from exactuary.laws.sources import AMOUNTS_REMEDY
from exactuary.totals.atoms import Atoms
from exactuary.totals.base import Total, as_values
from exactuary.totals.continuous import Continuous
from exactuary.totals.discretized import discretized
from exactuary.totals.layers import mapped
from exactuary.totals.piecewise import Piecewise

_FAMILIES: Mapping[str, tuple[Callable[..., Family], tuple[str, ...]]] = {
    "exponential": (families.Exponential, ("scale",)),
    "gamma": (families.Gamma, ("shape", "scale")),
    "weibull": (families.Weibull, ("shape", "scale")),
    "pareto": (families.Pareto, ("shape", "scale")),
    "lognormal": (families.Lognormal, ("mu", "sigma")),
}

_GREATEST = 10_000
"""The limit on `shape`, on `sigma` and on the size of `mu`."""


class _FloatList:
    """Probabilities that came as floats. They are turned into rationals only when needed."""

    def __init__(self, floats: Floats) -> None:
        self.floats = floats

    def rationals(self) -> list[fmpq]:
        return [fmpq(*x.as_integer_ratio()) for x in self.floats.tolist()]

    def total(self) -> fmpq:
        """The exact sum: `fsum` rounds correctly, so it is 0 only when nothing is left."""
        terms, total = self.floats.tolist(), fmpq(0)
        while part := math.fsum(terms):
            total += fmpq(*part.as_integer_ratio())
            terms.append(-part)
        return total

    def _export(self, real: Callable[[Real], str]) -> list[str]:
        return list(map(real, self.rationals()))


def _floats_as_they_are(value: object, check: Callable[[object], Any]) -> Any:
    if isinstance(value, _FloatList):
        return value
    is_array = isinstance(value, np.ndarray) and value.dtype == np.float64 and value.ndim == 1
    if is_array or (isinstance(value, list | tuple) and set(map(type, value)) == {float}):
        floats = np.array(value, dtype=np.float64)
        if 0 < len(floats) <= _limits.POINTS and np.all((floats >= 0) & (floats <= 2.0**100)):
            return _FloatList(floats)
    return check(value)


class SeverityKeys(Keys):
    pmf: Annotated[Items[NonNegative] | None, WrapValidator(_floats_as_they_are)] = None
    normalize: Flag = False
    family: Annotated[str, choice(*_FAMILIES)] | None = None
    shape: Annotated[Real, bounded(0, _GREATEST, "(]")] | None = None
    scale: Positive | None = None
    mu: Annotated[Real, bounded(-_GREATEST, _GREATEST)] | None = None
    sigma: Annotated[Real, bounded(0, _GREATEST, "(]")] | None = None
    discretize: Annotated[str, choice(*EDGES, "bracket")] | None = None
    limit: Unit | None = None


def check_severity(keys: SeverityKeys) -> None:
    """Refuse keys that are missing, or that belong to another kind of severity."""
    if keys.pmf is None and keys.family is None:
        raise InputError("needs 'model', or 'pmf', or 'family' with its parameters")
    if keys.family is None:
        kind, wanted = "a pmf", ["pmf"]
    else:
        kind = f"the {keys.family} family"
        wanted = ["family", *_FAMILIES[keys.family][1], "discretize", "limit"]
    given = [name for name, value in vars(keys).items() if value is not None and value is not False]
    for name in given:
        if name not in wanted and (name, keys.family) != ("normalize", None):
            raise InputError(f"{name!r} does not go with {kind}, which takes: {', '.join(wanted)}")
    optional = ("discretize", "limit") if keys.discretize in (None, "bracket") else ()
    for name in wanted:
        if name not in given and name not in optional:
            raise InputError(f"the key {name!r} is missing; {kind} takes: {', '.join(wanted)}")


def describe(keys: SeverityKeys, unit: fmpq, normalize: bool) -> tuple[Total, tuple[str, ...]]:
    """One claim, and notes on how its keys were taken."""
    check_severity(keys)
    if keys.pmf is not None:
        return _given(keys.pmf, unit, normalize or keys.normalize)
    assert keys.family is not None
    build, names = _FAMILIES[keys.family]
    density = build(*(getattr(keys, name) for name in names))
    capped = mapped(Continuous(density), Piecewise.band(fmpq(0), keys.limit))
    if keys.discretize is None or keys.limit is None:
        return capped, ()
    steps = keys.limit / unit
    if steps.q != 1:
        raise InputError(f"{show(keys.limit)} is not a multiple of the unit, {show(unit)}", "limit")
    if keys.discretize == "bracket":
        note = "the bounds hold for the continuous severity, with claims capped at limit"
        return capped, (note,)
    if steps >= _limits.POINTS:
        cause = f'must be below {_limits.POINTS:,} units, unless discretize = "bracket"'
        raise LimitError(cause, "limit")
    note = (
        f"the results are certified for the severity as discretised ({keys.discretize}, unit"
        f' {show(unit)}); discretize = "bracket" bounds the continuous model'
    )
    return discretized(capped, unit, keys.discretize, _limits.POINTS), (note,)


def _given(
    pmf: Sequence[Real] | _FloatList, unit: fmpq, normalize: bool
) -> tuple[Atoms, tuple[str, ...]]:
    """The probabilities, divided by their sum."""
    if isinstance(pmf, _FloatList):
        amounts = bool(pmf.floats.max() > 1.5)
    else:
        amounts = max(ends(p)[0] for p in pmf) > fmpq(3, 2)
    if amounts and not normalize:
        cause = f"has entries above 1, so these are no probabilities; {AMOUNTS_REMEDY}"
        raise InputError(f"{cause}; for counts of claims by size, set normalize = true", "pmf")
    counted = (f"pmf was read as counts of claims of 0, 1, ... units; {AMOUNTS_REMEDY}",) * amounts
    if isinstance(pmf, _FloatList):
        total = pmf.total()
        notes = rescale([total], normalize, "pmf").notes
        return _of_floats(pmf.floats, total, unit), notes + counted
    rescaled = rescale(pmf, normalize, "pmf")
    steps = [k for k, p in enumerate(rescaled.values) if not is_zero(p)]
    shares = [rescaled.values[k] for k in steps]
    atoms = Atoms(unit, np.array(steps), lambda work: as_values(shares, work))
    return atoms, rescaled.notes + counted


def _of_floats(pmf: Floats, total: fmpq, unit: fmpq) -> Atoms:
    steps = np.flatnonzero(pmf)
    masses = pmf[steps]

    def one(i: int, work: Work) -> fmpq:
        return fmpq(*masses[i].as_integer_ratio()) / total

    def values(work: Work) -> list[Value]:
        work.afford(4 * len(steps), len(steps))
        if work.exact:
            return [one(i, work) for i in range(len(steps))]
        share = 1 / work.ar(total)
        return [share * p for p in masses.tolist()]

    def floats() -> tuple[Floats, Floats]:
        shares = masses * float(1 / arb(total))
        return shares, 4 * UNIT * shares + TINY

    return Atoms(unit, steps, values, floats if float(arb(total)) > 2.0**-100 else None, one)
