"""What the tests of vectors and audits share."""

import json
import sys
import time
from fractions import Fraction
from importlib.resources import files
from pathlib import Path

import jsonschema

import exactuary as ex

SAMPLES = Path(__file__).parents[1] / "samples"
COINS = ex.Discrete(pmf=["1/8", "3/8", "3/8", "1/8"])
THIRD = ex.Discrete(pmf=["1/3", "2/3"])


def cases_of(made):
    return [case for group in made.groups for case in group.cases]


def validate(text, name):
    """The document, which has to meet its schema."""
    schema = json.loads((files("exactuary") / "schemas" / f"{name}-1.json").read_text())
    jsonschema.validate(document := json.loads(text), schema)
    return document


def coins(model, quantity, at):
    """A right candidate for a discrete law's pmf, cdf and sf."""
    pmf = list(map(Fraction, model["pmf"]))
    parts = {"pmf": pmf[at : at + 1], "cdf": pmf[: at + 1], "sf": pmf[at + 1 :]}
    return float(sum(parts[quantity]))


def program(folder, body):
    """A command that runs `body` for each request, as `case`, with `say(**reply)` at hand."""
    head = "import json, os, sys, time\nsay = lambda **r: print(json.dumps(r), flush=True)\n"
    loop = "for case in map(json.loads, sys.stdin):\n    at = case['at']\n"
    lines = "".join(f"    {line}\n" for line in body.splitlines())
    (folder / "candidate.py").write_text(head + loop + lines)
    return [sys.executable, "-S", str(folder / "candidate.py")]


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False
