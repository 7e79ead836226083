"""Showing that the proofs can fail: change one sign or one index in `recursions/`, and check again.

A mutant is made from the syntax tree of its module. Its code is put into the live function for
the length of one trial, so every caller sees it. No file is changed.
"""

import ast
import copy
import inspect
import pkgutil
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, reduce
from importlib import import_module
from types import CodeType, FunctionType

from exactuary import recursions
from exactuary.symbolic.theorems import check
from proofs import theorems

_CPU_SECONDS = 60  # for one theorem, since a mutant may never end


@dataclass(frozen=True)
class Mutant:
    """`function`, with the node `before` of its module's `tree` replaced by `after`."""

    function: FunctionType
    kind: str
    tree: ast.Module
    before: ast.AST
    after: ast.AST

    @property
    def change(self) -> str:
        return f"{ast.unparse(self.before)} -> {ast.unparse(self.after)}"

    def __str__(self) -> str:
        return f"{name_of(self.function)}, line {self.before.lineno}: {self.change}"

    def code(self) -> CodeType:
        # The memo makes the copy take the new node in place of the old.
        tree = copy.deepcopy(self.tree, {id(self.before): self.after})
        found = compile(ast.fix_missing_locations(tree), inspect.getfile(self.function), "exec")
        for name in self.function.__qualname__.split("."):
            found = next(c for c in found.co_consts if getattr(c, "co_name", None) == name)
        return found


def name_of(function) -> str:
    return f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"


def functions() -> dict[FunctionType, tuple[ast.Module, ast.FunctionDef]]:
    """Every function and method written in `recursions/`, with its syntax."""
    found = {}
    for entry in pkgutil.iter_modules(recursions.__path__):
        module = import_module(f"{recursions.__name__}.{entry.name}")
        tree = ast.parse(inspect.getsource(module))
        for path, node in _definitions(tree):
            found[inspect.unwrap(reduce(getattr, path, module))] = tree, node
    return found


def _definitions(scope, *path):
    for node in scope.body:
        if isinstance(node, ast.FunctionDef):
            yield (*path, node.name), node
        elif isinstance(node, ast.ClassDef):
            yield from _definitions(node, *path, node.name)


def mutants(function, tree, definition) -> Iterator[Mutant]:
    for node in _running(definition):
        for kind, after in _changes(node):
            yield Mutant(function, kind, tree, node, after)


def _running(node):
    """The nodes that run when a function is called: no annotation and no default."""
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            skipped = field in ("annotation", "returns", "decorator_list")
            if isinstance(child, ast.AST) and not skipped and not isinstance(child, ast.arguments):
                yield child
                yield from _running(child)


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _moved(index):
    """index + 1 and index - 1."""
    return [ast.BinOp(index, step(), ast.Constant(1)) for step in (ast.Add, ast.Sub)]


def _changes(node):
    """A sign is + or -. An index is a subscript, an end of a slice or a range, or a whole number
    that is turned into a coefficient."""
    match node:
        case ast.BinOp(op=ast.Add()) | ast.AugAssign(op=ast.Add()):
            yield "sign", _with(node, op=ast.Sub())
        case ast.BinOp(op=ast.Sub()) | ast.AugAssign(op=ast.Sub()):
            yield "sign", _with(node, op=ast.Add())
        case ast.UnaryOp(op=ast.USub()):
            yield "sign", node.operand
        case ast.Subscript(slice=ast.Slice() as ends):
            for end in ("lower", "upper"):
                for moved in _moved(getattr(ends, end)) if getattr(ends, end) else ():
                    yield "index", _with(node, slice=_with(ends, **{end: moved}))
        case ast.Subscript(slice=ast.Tuple(elts=indices)):
            for moved in _each_moved(indices, range(len(indices))):
                yield "index", _with(node, slice=_with(node.slice, elts=moved))
        case ast.Subscript():
            for moved in _moved(node.slice):
                yield "index", _with(node, slice=moved)
        case ast.Call(func=ast.Name(id=name), args=arguments) if name in _WHOLE_ARGUMENTS:
            for moved in _each_moved(arguments, _WHOLE_ARGUMENTS[name]):
                yield "index", _with(node, args=moved)


_WHOLE_ARGUMENTS = {"range": (0, 1), "enumerate": (1,), "comb": (0, 1), "ar": (0,)}


def _each_moved(nodes, places):
    for i, node in enumerate(nodes):
        for moved in _moved(node) if i in places else ():
            yield [*nodes[:i], moved, *nodes[i + 1 :]]


class Called(Exception):
    """The function that `runs` asks about was called."""


@contextmanager
def _replaced(function, code):
    original, function.__code__ = function.__code__, code
    try:
        yield
    finally:
        function.__code__ = original


def runs(theorem, function) -> bool:
    """Whether checking `theorem` calls `function`."""

    def trap(*arguments, **keywords):
        from proofs._mutation import Called  # this code runs with the globals of `function`

        raise Called

    with _replaced(function, trap.__code__):
        try:
            check(theorem)
        except Called:
            return True
    return False


def about(function):
    """The theorems that name `function`. For a helper that none names, those about its module."""
    near = [t for t in theorems() if any(f.__module__ == function.__module__ for f in t.code)]
    return [theorem for theorem in near if function in theorem.code] or near


@contextmanager
def _time_limit():
    def expire(*_):
        raise TimeoutError

    before = signal.signal(signal.SIGVTALRM, expire)
    signal.setitimer(signal.ITIMER_VIRTUAL, _CPU_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def trial(mutant: Mutant) -> str:
    """How the first proof to break ends: refuted, undecided or crashed. Otherwise, survived."""
    with _replaced(mutant.function, mutant.code()):
        for theorem in about(mutant.function):
            try:
                with _time_limit():
                    status = check(theorem).status
            except Exception:
                return "crashed"
            if status != "proved":
                return status
    return "survived"


@cache
def _verdict(theorem):
    return check(theorem)


def unproved(function) -> str | None:
    """Why trials of `function` would show nothing, if they would not."""
    for theorem in about(function):
        if (verdict := _verdict(theorem)).status != "proved":
            return f"{theorem.name} is {verdict}"
    return None if any(runs(t, function) for t in about(function)) else "no theorem runs it"
