"""What every law offers to users. `request.Subject` has the hooks that supply it."""

import inspect
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, TypeAlias, TypedDict, Unpack, overload

import numpy as np

from exactuary._environment import entry_points
from exactuary._errors import InputError, quote, unknown
from exactuary.certified.array import ResultArray
from exactuary.certified.goal import Goal, make_goal
from exactuary.certified.numbers import limited_in_total, to_text
from exactuary.certified.points import is_many
from exactuary.certified.result import Result
from exactuary.kernels.amounts.density import Infinite
from exactuary.laws.answers import answer
from exactuary.laws.approximations.approximated import Approximated
from exactuary.laws.defaults import by_default, noted
from exactuary.laws.frozen import is_scipy_law, scipy_model
from exactuary.laws.keys import Keys, export, validate
from exactuary.laws.quantities import LEVELS
from exactuary.laws.registry import Registry
from exactuary.laws.request import Subject
from exactuary.laws.sources import collecting_notes

Point: TypeAlias = (
    int | float | str | Fraction | Decimal | np.integer[Any] | np.floating[Any] | Result
)

MODELS: Registry[type["Law"]] = Registry()


class Options(TypedDict, total=False):
    """The keyword arguments that every quantity takes."""

    digits: int | None
    rtol: Point | None
    exact: bool
    method: str | None
    arithmetic: str | None
    approximation: str | None


class _AtPoints:
    """A method for a quantity that takes one point, or many."""

    def __init__(self, law: "Law", quantity: str, doc: str) -> None:
        self._law, self._quantity, self.__doc__ = law, quantity, doc

    @overload
    def __call__(self, at: Point, **options: Unpack[Options]) -> Result: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, at: Iterable[Point], **options: Unpack[Options]) -> ResultArray: ...
    def __call__(self, at: Any, **options: Unpack[Options]) -> Result | ResultArray:
        results: Result | ResultArray = self._law.compute(self._quantity, at, **options)
        return results


def at_points(quantity: str, doc: str) -> "cached_property[_AtPoints]":
    """Declare the method for `quantity` in a law's class."""

    def bind(law: "Law") -> _AtPoints:
        return _AtPoints(law, quantity, doc)

    bind.__doc__ = doc
    return cached_property(bind)


@entry_points
class Law(Subject):
    """A probability model. Build one from the keys of its model file, as keyword arguments.

    Every quantity takes these options:

    - `digits` (15 by default), or `rtol` for a relative tolerance, or `exact=True`.
    - `method`: one of `methods`, in place of the tuned path.
    - `arithmetic`: the arithmetic that the method runs in. For a floating-point one, the result
      is still the certified value, and `details` has what the floats gave and their error.
    - `approximation`: certify an approximation's value in place of the true one.
    """

    _schema: ClassVar[type[Keys]]

    def __init_subclass__(cls) -> None:
        entry_points(cls)
        if "model" in vars(cls):
            MODELS[cls.model] = cls
            cls.__signature__ = _signature(cls._schema)  # type: ignore[attr-defined]

    def __init__(self, /, *values: object, **keys: object) -> None:
        names = list(self._schema.model_fields)
        if len(values) > len(names) or any(name in keys for name in names[: len(values)]):
            raise InputError(f"{self.model} takes each of these once: {', '.join(names)}")
        with limited_in_total(), collecting_notes() as self._notes:
            self._keys = validate(self._schema, dict(zip(names, values, strict=False)) | keys)
        self._prepare()

    pmf = at_points("pmf", "P(X = x).")
    cdf = at_points("cdf", "P(X <= x).")
    sf = at_points("sf", "P(X > x).")
    stop_loss = at_points("stop-loss", "E[(X - x)+].")
    quantile = at_points("quantile", "The least x with cdf(x) >= level.")
    tvar = at_points("tvar", "quantile + stop_loss(quantile) / (1 - level).")
    cte = at_points("cte", "E[X given X > quantile].")
    limited_mean = at_points("limited-mean", "E[min(X, x)].")
    cumulant = at_points("cumulant", "The cumulant of an order from 1.")
    gamma = at_points("gamma", "cumulant(k + 2) / sd^(k + 2); gamma(1) is the skewness.")

    def mean(self, **options: Unpack[Options]) -> Result:
        """E[X]."""
        return self._ask("mean", None, **options)[0]

    def variance(self, **options: Unpack[Options]) -> Result:
        """E[(X - mean)^2]."""
        return self._ask("variance", None, **options)[0]

    def sd(self, **options: Unpack[Options]) -> Result:
        """The standard deviation."""
        return self._ask("sd", None, **options)[0]

    def compute(self, quantity: str, at: object = None, **options: Unpack[Options]) -> Any:
        """A quantity by its name: a `ResultArray` for many points, and otherwise a `Result`."""
        results = self._ask(quantity, at, **options)
        return results if is_many(at) else results[0]

    def summary(self, **options: Unpack[Options]) -> ResultArray:
        """The figures that suit this model. One that is infinite is left out, with a note."""
        results: list[Result] = []
        notes = []
        for name, at in self._summary():
            try:
                results += self._ask(name, at, **options)
            except Infinite:
                notes.append(f"{name} is infinite, and is left out")
        return ResultArray([noted(result, *notes) for result in results] if notes else results)

    def layer(self, **keys: object) -> "Law":
        """A layer of this law, with the keys of the model `layer`."""
        return MODELS["layer"](of=self, **keys)

    def __add__(self, other: object) -> "Law":
        """The sum of two independent amounts."""
        if not (isinstance(other, Law) or is_scipy_law(other)):
            return NotImplemented
        laws = self, from_dict(other)
        parts = (law._keys.parts if law.model == "sum" else [law] for law in laws)
        return MODELS["sum"](parts=[part for own in parts for part in own])

    def __radd__(self, other: object) -> "Law":
        """It lets `sum` add up laws."""
        if type(other) is int and other == 0:
            return self
        return from_dict(other) + self if is_scipy_law(other) else NotImplemented

    @property
    def methods(self) -> tuple[str, ...]:
        """The names of the plain recursions that apply to this model."""
        return tuple(self._methods())

    @property
    def notes(self) -> tuple[str, ...]:
        """Remarks on how the input was taken."""
        return tuple(self._notes)

    def to_dict(self) -> dict[str, Any]:
        """The model as a JSON model file holds it, with the tables of its files inline."""
        return self._export(to_text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(self.model)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        keys = export(self._keys).items()
        return f"{type(self).__name__}({', '.join(f'{k}={quote(v)}' for k, v in keys)})"

    def _ask(
        self,
        quantity: str,
        at: object,
        *,
        digits: object = None,
        rtol: object = None,
        exact: bool = False,
        method: str | None = None,
        arithmetic: str | None = None,
        approximation: str | None = None,
    ) -> ResultArray:
        law = self if approximation is None else self._approximated(approximation)
        if digits is None and rtol is None and not exact:
            return by_default(law, quantity, at, method, arithmetic)
        return answer(law, quantity, at, make_goal(digits, rtol, exact), method, arithmetic)

    def _certify(self, quantity: str, at: object, goal: Goal, **how: str | None) -> ResultArray:
        """The same for a `Goal`, which can ask for more than the options do."""
        return answer(self, quantity, at, goal, how.get("method"), how.get("arithmetic"))

    def _approximated(self, name: str) -> "Law":
        return _Approximated(self, name)

    def _prepare(self) -> None:
        """Check the keys against each other, and add to `_notes`. Raise `InputError`."""

    def _summary(self) -> list[tuple[str, object]]:
        """The quantities and points of the default summary."""
        return [("mean", None), ("sd", None), ("quantile", LEVELS), ("tvar", LEVELS)]


class _Approximated(Approximated, Law):
    """With the public methods of any other law."""


def _signature(keys: type[Keys]) -> inspect.Signature:
    kind, empty = inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.empty
    return inspect.Signature(
        [
            inspect.Parameter(name, kind, default=empty if field.is_required() else field.default)
            for name, field in keys.model_fields.items()
        ]
    )


def from_dict(model: object) -> Law:
    """The law for the contents of a model file."""
    if isinstance(model, Law):
        return model
    if is_scipy_law(model):
        model = scipy_model(model)
    if not isinstance(model, Mapping):
        raise InputError(f"a model is a table of keys, not {quote(model)}")
    if "model" not in model:
        raise InputError(f"the key 'model' is missing; choose from: {', '.join(sorted(MODELS))}")
    name = model["model"]
    if not isinstance(name, str) or name not in MODELS:
        raise unknown("model", name, sorted(MODELS))
    keys = {str(key): value for key, value in model.items() if key != "model"}
    return MODELS[name](**keys)
