import csv
import json
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest

SCHEMA = json.loads(files("exactuary").joinpath("schemas/errors-1.json").read_text())
SAMPLE = Path(__file__).parents[1] / "samples" / "errors-1.json"


@pytest.fixture
def errors(run):
    Path("small.toml").write_text('model = "binomial"\nn = 4\np = 0.3\n')
    return lambda words: run("errors", "small.toml", *words.split())


def test_the_frozen_sample_is_valid_and_still_what_we_write(errors):
    sample = json.loads(SAMPLE.read_text())
    jsonschema.validate(sample, SCHEMA)
    written = json.loads(errors("--method difference --entries --format json").stdout)
    for section in ("runs", "entries"):
        for old, new in zip(sample[section], written[section], strict=True):
            assert old.items() <= new.items()
    del sample["runs"][0]["max_bound"]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(sample, SCHEMA)


@pytest.mark.parametrize(
    ("words", "section", "count"),
    [
        ("--arithmetic binary16,ball:20,mpfr:2", "runs", 6),
        ("--triangle --entries --arithmetic mpfr:2", "entries", 30),
        ("-q stop-loss --size 2 --entries", "entries", 4),
        ("--needs --rtol 1e-3", "needs", 2),
        ("--safe --up-to 3", "safe", 2),
        ("--safe --entries", "history", 8),
        ("--inject 2,3 --epsilon -1/3", "injection", 30),
        ("--sweep n=1:3 --sweep p=0,0.5", "runs", 12),
        ("--sweep n=1:2 --entries", "entries", 10),
        ("--sweep p=0.1,0.9 --needs", "needs", 4),
    ],
)
def test_every_question_gives_valid_json_and_the_same_rows_in_csv(errors, words, section, count):
    assert errors(f"--method first,log {words} -o out.json").exit_code == 0
    document = json.loads(Path("out.json").read_text())
    jsonschema.validate(document, SCHEMA)
    rows = list(
        csv.DictReader(errors(f"--method first,log {words} --format csv").stdout.splitlines())
    )
    assert len(rows) == count
    assert rows == [{key: x or "" for key, x in row.items()} for row in document[section]]


def test_the_table_goes_to_standard_output_and_notes_to_standard_error(run):
    done = run("errors", "example:binomial", "--method", "difference,log")
    assert done.stdout.splitlines()[-2].split()[:6] == [
        *("difference", "binary64", "331", "2.22e+3", "6.69", "375")
    ]
    assert done.exit_code == 0 and "inf proves nothing" in done.stderr


def test_an_injection_shows_the_cells_that_it_reaches_in_two_rows(errors):
    cells = [line.split()[1:3] for line in errors("--inject 1,2").stdout.splitlines()[2:]]
    assert cells == [["2", "0"], ["2", "1"], ["4", "0"], ["4", "1"]]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--needs --safe", "give one of --needs and --safe"),
        ("--atol 1e-3", "--atol needs --needs or --safe"),
        ("--needs --arithmetic binary32", "--arithmetic does not go with --needs"),
        ("--jobs 2", "need --sweep"),
        ("--sweep n", "KEY=VALUES"),
        ("--sweep n=1 --sweep n=2", "given twice"),
        ("--sweep m=1:3", "unknown key 'm'"),
        ("--sweep n=1:3 --entries --plot a.png", "leave out --entries"),
        ("--inject 3", "write K,M"),
        ("--inject=", "write K,M"),
        ("--arithmetic binary65", "did you mean 'binary64'"),
        ("--plot a.jpg", ".png, .svg or .pdf"),
        ("--plot nowhere/a.png", "does not exist"),
    ],
)
def test_bad_requests_get_one_message_and_write_nothing(errors, words, message):
    done = errors(words)
    assert (done.exit_code, done.stdout) == (2, "") and message in done.stderr
    assert [path.name for path in Path().iterdir()] == ["small.toml"]


def test_repeated_names_add_up(errors):
    words = "--method first --method waring --arithmetic binary32 --arithmetic binary64"
    assert len(json.loads(errors(f"{words} --format json").stdout)["runs"]) == 4
