"""Our own floating-point paths, against committed vectors.

float_paths.json holds cases of the suite `claims`; `exactuary vectors --check` confirms it.
"""

import json
from functools import cache
from pathlib import Path

import exactuary as ex
from exactuary.certified.points import parse_points
from exactuary.guard import audit, make_test, read_vectors

VECTORS = read_vectors(Path(__file__).with_name("float_paths.json"))


@cache
def law_of(text):
    return ex.from_dict(json.loads(text))


def kernel(model, quantity, at):
    """The binary64 kernel itself, with no fall-back to balls to hide a fault."""
    return float(law_of(json.dumps(model))._estimate(quantity, parse_points(at), 1e-9)[0].mid())


test_the_binary64_kernel = make_test(VECTORS, kernel)


def test_the_plain_recursions_in_binary64():
    def recursion(model, quantity, at):
        result = law_of(json.dumps(model)).pmf(at, arithmetic="binary64", digits=3)
        return result.details["computed"]

    report = audit(VECTORS, function=recursion, quantities="pmf", rtol="1e-11")
    failed = [case for case in report.cases if case.verdict != "pass"]
    # A plain recursion has no scaling, so it fails where its start underflows, and only there.
    assert failed and all("underflowing-start" in case.flags for case in failed)
