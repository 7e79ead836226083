"""Theorems as records, and the checker's verdict on one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from exactuary._errors import UndecidedError
from exactuary.symbolic.claims import Equal, Identity
from exactuary.symbolic.counterexamples import Counterexample

Claims: TypeAlias = Iterable[Equal | Identity]


@dataclass(frozen=True)
class ForAll:
    """The scope of a theorem that holds at every size. `sizes` names them."""

    sizes: str

    def __str__(self) -> str:
        return f"for all {self.sizes}"


@dataclass(frozen=True)
class UpTo:
    """The scope of a theorem that holds for all parameter values, up to a stated size."""

    size: str

    def __str__(self) -> str:
        return f"for all parameter values, up to {self.size}"


@dataclass(frozen=True, kw_only=True)
class Theorem:
    """A statement and the claims that make it up.

    `claims(False)` are the theorem's own. `claims(True)` are those of its false twin, which `twin`
    describes. If a paper prints the twin, `misprint` says where. `code` lists the production
    functions that the claims run.
    """

    name: str
    statement: str
    assumptions: str
    source: str
    scope: ForAll | UpTo
    twin: str
    claims: Callable[[bool], Claims]
    misprint: str = ""
    code: tuple[Callable[..., object], ...] = ()


@dataclass(frozen=True)
class Verdict:
    """`reason` names the claim that failed. A refutation always has a counterexample."""

    status: Literal["proved", "refuted", "undecided"]
    reason: str = ""
    counterexample: Counterexample | None = None

    def __str__(self) -> str:
        return f"{self.status}: {self.reason}" if self.reason else self.status


def check(theorem: Theorem, *, twin: bool = False) -> Verdict:
    """Prove every claim of a theorem, or of its twin. Stop at the first that cannot be proved."""
    verdict = Verdict("undecided", "it claims nothing")
    try:
        for claim in theorem.claims(twin):
            if isinstance(theorem.scope, ForAll) and isinstance(claim, Equal):
                return Verdict("undecided", f"{claim.label}: one size is no proof {theorem.scope}")
            verdict = decide(claim)
            if verdict.status != "proved":
                break
    except UndecidedError as error:  # the arithmetic could not follow the code
        return Verdict("undecided", str(error))
    return verdict


def decide(claim: Equal | Identity) -> Verdict:
    """The verdict on one claim."""
    try:
        claim.prove()
    except UndecidedError as error:
        if found := claim.counterexample():
            return Verdict("refuted", f"{claim.label}: {found}", found)
        return Verdict("undecided", f"{claim.label}: {error}")
    return Verdict("proved")
