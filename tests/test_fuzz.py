"""Seeded fuzzing of the parsers: only our own errors come out.

The inputs include sizes that would take minutes or gigabytes if a limit were checked too late.
"""

import contextlib
import copy
import datetime
import json
import random
from decimal import Decimal
from fractions import Fraction
from importlib.resources import files

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactuary as ex
from exactuary.certified.numbers import parse_real, parse_whole, show, to_text
from exactuary.certified.points import parse_points, parse_ranges
from exactuary.files.documents import parse_toml
from exactuary.laws.base import MODELS

PIECES = [
    *"0179.eE+-/%_ xXpf,:±\u2212\0\n²\u0663\ud800",
    *("+/-", "0x", "inf", "nan", "1e99", "e-99999999", "1e100001", "9" * 50, "0.5", "10"),
]
HOSTILE = [
    *(None, True, 0, 1, -1, 2, 10**18, 10**30, 10**5000, 0.5, 1e300, 5e-324, float("nan")),
    *("", " ", "x", "0", "1/0", "1e-5000", "1e5000", "1e999999", "0.5 +/- 1", "1 +/- 1e-9", "."),
    *("a\0b", "\ud800", "soa:", "soa:x", "~nobody/x.csv", "x" * 5000, b"1", 1j, {1}),
    *(Decimal("sNaN"), Fraction(1, 3), datetime.date(2024, 1, 2), np.zeros((2, 2)), np.array(1)),
    *([], [[]], [0], [1], [None], [{}], [1, [2]], ["1e5000"], {}, {1: 2}, {"": {}}),
    *({"file": 1}, {"file": "x", "sheet": []}, {"model": []}, {"model": "poisson"}),
]
OWN_MODELS = [
    {"model": "discrete", "pmf": ["1/2", "1/2"], "normalize": True},
    {"model": "poisson", "mean": 2, "p0": "0.1"},
    {"model": "geometric", "p": "0.5"},
    {"model": "logarithmic", "p": "0.5"},
    {"model": "hypergeometric", "n": 3, "population": 10, "marked": 4},
    {"model": "poisson-binomial", "p": ["0.1", "0.2"], "counts": [1, 2]},
    {"model": "cumulants", "cumulants": [1, 2, 3]},
]
EXAMPLES = {
    file.name: file.read_text("utf-8")
    for file in sorted(files("exactuary.examples").iterdir(), key=str)
    if file.name.endswith(".toml")
}


def texts(seed, count, most):
    rng = random.Random(seed)
    return ("".join(rng.choices(PIECES, k=rng.randint(0, most))) for _ in range(count))


def test_any_text_is_refused_or_is_a_number_that_reads_back():
    read = 0
    for text in texts(1, 20_000, 6):
        with contextlib.suppress(ex.InputError):
            parse_whole(text)
        try:
            number = parse_real(text)
        except ex.InputError:
            continue
        read += 1
        assert parse_real(to_text(number)) == number and len(show(number)) < 100
    assert read > 300


@settings(max_examples=100)
@given(st.from_regex(r"[+-]?[0-9]{1,20}(\.[0-9]{0,20})?([eE][+-]?[0-9]{1,3})?", fullmatch=True))
def test_decimals_agree_with_fractions(text):
    assert parse_real(text) == fmpq(*Fraction(text).as_integer_ratio())


@pytest.mark.parametrize("unit", ["9", "0", " ", "1_", "1/", "+/-", "1e", "1:"])
def test_long_text(unit):
    for parse in (parse_real, parse_ranges):
        with pytest.raises(ex.InputError):
            parse(unit * (199_000 // len(unit)) + "x")


def test_short_text_cannot_ask_for_gigabytes():
    with pytest.raises(ex.LimitError):
        parse_ranges("1e99999," * 24_000 + "1")


@pytest.mark.parametrize("parse", [parse_real, parse_whole, parse_points])
def test_any_object(parse):
    for value in HOSTILE:
        with contextlib.suppress(ex.InputError):
            parse(value)


def test_any_text_is_refused_or_is_points():
    rng, read = random.Random(2), 0
    numbers = ["0", "3", "-2", "0.5", "1/3", "1e30", "1e-30", "", "x", "9" * 19]
    shaped = (
        ",".join(":".join(rng.choices(numbers, k=rng.randint(1, 4))) for _ in range(2))
        for _ in range(3000)
    )
    for text in (*texts(3, 5000, 4), *shaped):
        with contextlib.suppress(ex.InputError):
            assert len(parse_ranges(text)) > 0
            read += 1
    assert read > 200


@given(st.fractions(-9, 9, max_denominator=4), st.integers(-5, 5).filter(bool), st.integers(0, 9))
def test_a_range_includes_its_end(start, step, count):
    points = parse_ranges(f"{start}:{start + step * count}:{step}")
    assert [Fraction(str(x)) for x in points] == [start + step * i for i in range(count + 1)]


def places(node):
    """Each (container, key) in a model, with long lists cut short."""
    if isinstance(node, list):
        del node[40:]
    keys = list(node) if isinstance(node, dict) else range(min(len(node), 1))
    for key in keys:
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def mutants(model, rng, count):
    """The model with a hostile value under one of its keys, or under any key of its law."""
    spare = list(MODELS[model["model"]]._schema.model_fields)
    for _ in range(count):
        mutant = copy.deepcopy(model)
        node, key = rng.choice([*places(mutant), (mutant, rng.choice(spare))])
        node[key] = rng.choice(HOSTILE)
        if rng.random() < 0.05:
            del node[key]
        yield mutant


@pytest.mark.parametrize("name", sorted(MODELS))
def test_any_keys_are_refused_or_make_a_law_that_reads_back(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [
        f"example:{n[:-5]}" for n, text in EXAMPLES.items() if parse_toml(text)["model"] == name
    ]
    models = [ex.load(example).to_dict() for example in names]
    models += [model for model in OWN_MODELS if model["model"] == name]
    rng = random.Random(name)
    for model in models or [{"model": name}]:  # a new law is fuzzed even with no example
        for mutant in mutants(model | {"model": name}, rng, 150 // max(len(models), 1)):
            try:
                law = ex.from_dict(mutant)
            except ex.InputError as error:
                assert len(str(error)) < 1000
            else:
                assert ex.from_dict(json.loads(json.dumps(law.to_dict()))) == law


def test_damaged_model_files(tmp_path):
    rng = random.Random(4)
    sources = [text.encode() for text in EXAMPLES.values() if len(text) < 1000]
    sources += [json.dumps(model).encode() for model in OWN_MODELS]
    pieces = [*(bytes([byte]) for byte in b"[]{}\"'\\=,.:#\n\r\0\xff e-"), b"[[", b'"""', b"\\u"]
    path = tmp_path / "m.toml"
    for _ in range(600):
        data = bytearray(rng.choice(sources))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.randint(0, 2)] = rng.choice(pieces)
        path.write_bytes(data)
        try:
            ex.load(path)
        except ex.InputError as error:
            assert error.place[0] == str(path)
