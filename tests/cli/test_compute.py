import csv
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "exactuary", "compute"]


def model(text):
    Path("m.toml").write_text(text)
    return "m.toml"


def test_the_three_formats_agree(run):
    asked = ["compute", model('model = "binomial"\nn = 3\np = 0.1'), "-q", "pmf,sf", "--at", "1:2"]
    values = ["0.243", "0.027", "0.028", "0.001"]
    entries = json.loads(run(*asked, "--format", "json").stdout)["results"]
    assert [entry["value"] for entry in entries] == values
    assert run(*asked, "-o", "out.csv").stdout == ""
    assert [
        row["value"] for row in csv.DictReader(Path("out.csv").read_text().splitlines())
    ] == values
    assert run(*asked).stdout.splitlines()[2].split() == ["1", "0.243", "0.028", "exact"]


def test_default_points_say_where_they_stop(run):
    done = run("compute", model('model = "geometric"\np = 0.5'), "-q", "pmf", "--format", "csv")
    assert len(done.stdout.splitlines()) == 21 and "99.9999% quantile" in done.stderr


def test_exact_and_triangle(run):
    assert "13/24" in run("compute", "example:joint", "--triangle", "--exact").stdout


def test_undecided_exits_with_3_and_still_gives_bounds(run):
    done = run("compute", model('model = "poisson"\nmean = "2 +/- 0.5"'), "-q", "mean")
    assert done.exit_code == 3 and "undecided: the intervals" in done.stderr
    assert "1.49999" in done.stdout or "1.5000" in done.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nothing.toml"], "nothing.toml"),
        (["example:binomal"], "did you mean 'binomial'"),
        (["example:binomial", "-q", "pdf"], "-q: unknown quantity"),
        (["example:binomial", "--at", "3"], "--at needs a quantity"),
        (["example:binomial", "-q", "cdf,tvar", "--at", "0.5"], "amounts and levels"),
        (["example:binomial", "-q", "cdf", "--at", "0:1e12"], "--at: at most 10,000,000"),
        (["example:binomial", "--digits", "9", "--rtol", "1e-9"], "not both"),
        (["example:binomial", "--interpolate"], "creditrisk-plus"),
        (["example:binomial", "--by-age"], "annuity-portfolio"),
        (["example:binomial", "-o", "no/out.csv"], "does not exist"),
    ],
)
def test_bad_input_gets_one_message(run, words, message):
    done = run("compute", *words)
    assert (done.exit_code, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr


def test_a_closed_pipe_is_quiet():
    words = ["example:binomial", "-q", "pmf", "--at", "0:9000", "--format", "csv"]
    with subprocess.Popen(COMMAND + words, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stdout.close()
        assert child.stderr.read() == b""


def test_ctrl_c_leaves_no_file(tmp_path):
    # The note on the default points shows that the long work is about to begin.
    (tmp_path / "m.toml").write_text('model = "poisson"\nmean = 150000')
    words = ["m.toml", "-q", "pmf,sf", "--digits", "300", "-o", "out.json"]
    with subprocess.Popen(COMMAND + words, stderr=subprocess.PIPE, cwd=tmp_path) as child:
        assert b"note" in child.stderr.readline()
        child.send_signal(signal.SIGINT)
        assert b"Traceback" not in child.stderr.read()
    assert child.returncode in (130, -signal.SIGINT)
    assert [path.name for path in tmp_path.iterdir()] == ["m.toml"]


def test_an_annuity_summary_takes_its_levels_from_at(run):
    shown = run("compute", "example:bowers-pension", "--at", "99.5%", "--rtol", "0.01").stdout
    assert "99.5%  true" in shown and "90%" not in shown
