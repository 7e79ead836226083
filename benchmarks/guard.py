"""Golden vectors and audits: the size of the suites, two workers, and the cost of an audit."""

import compileall
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import exactuary as ex
from benchmarks.harness import Figure, alone, duration, seconds, versus
from exactuary.guard import read_vectors


def _command(*words):
    """Wall time of the whole command."""
    line = [sys.executable, "-m", "exactuary", *map(str, words)]
    return seconds(lambda: subprocess.run(line, check=True, capture_output=True), 1)


def _write_results(made, path):
    cases = (case for group in made.groups for case in group.cases)
    rows = (f"{case.id},{float.fromhex(case.nearest)!r}\n" for case in cases)
    path.write_text("id,value\n" + "".join(rows))


def _tenfold(made):
    def copy(group, k):
        cases = tuple(replace(case, id=f"{k}.{case.id}") for case in group.cases)
        return replace(group, id=f"{k}.{group.id}", cases=cases)

    groups = tuple(copy(group, k) for k in range(10) for group in made.groups)
    return replace(made, groups=groups, count=10 * len(made))


def _audit(made, folder):
    """Seconds and megabytes to read both files, judge and write the JSON, without start-up."""
    vectors, results = str(folder / "v.json"), folder / "r.csv"
    made.save(vectors)
    _write_results(made, results)
    code = f"assert '\"fail\": 0' in audit({vectors!r}, results={str(results)!r}).to_json()"
    return alone(code, "from exactuary.guard import audit")


def _generate(count):
    code = f"vectors(ex.NegativeBinomial(r=2.5, p=0.001), quantities='pmf', at=range({count}))"
    return alone(f"{code}.to_json()", "from exactuary.guard import vectors")


def _growth(name, small, large):
    detail = (
        f"{duration(small[0])}, {small[1]:.0f} MB; then {duration(large[0])}, {large[1]:.0f} MB"
    )
    return Figure(f"{name}, ten times the cases", large[0] / small[0], "x", detail, at_most=12)


def run():
    compileall.compile_dir(Path(ex.__file__).parent, quiet=1)  # as an install does
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        one, two, results = folder / "one.json", folder / "two.json", folder / "results.csv"
        suite = "vectors", "--suite", "all"
        turns = [  # by turns, so that a slow spell of the machine falls on both
            (_command(*suite, "-o", one), _command(*suite, "--jobs", 2, "-o", two))
            for _ in range(3)
        ]
        serial, parallel = map(min, zip(*turns, strict=True))
        assert one.read_bytes() == two.read_bytes()
        made = read_vectors(one)
        yield Figure("Suite `all`", len(made), "cases", f"{len(made.groups)} models", 10_000)
        detail = versus(parallel, serial, "one worker")
        yield Figure("Generating it, two workers", serial / parallel, "x faster", detail, 1.6)

        _write_results(made, results)
        audit = _command("audit", one, "--results", results)
        detail = versus(audit, serial, "generating")
        yield Figure("Auditing a results file against it", serial / audit, "x faster", detail, 1)
        yield _growth("Auditing", _audit(made, folder), _audit(_tenfold(made), folder))
        yield _growth("Generating", _generate(5000), _generate(50_000))
