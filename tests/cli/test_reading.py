import pytest

from tests.files.samples import save, workbook


def mean(run, folder, content, *options):
    save(folder, content, "t.dat")
    save(folder, 'model = "individual"\npolicies = "t.dat"', "m.toml")
    return run("compute", "m.toml", "-q", "mean", "--format", "csv", *options)


@pytest.mark.parametrize(
    ("content", "option", "value"),
    [
        ("amount;q\n1.234;1\n", "--decimal", "comma"),
        (workbook(A=[["amount", "q"], [7, 1]], B=[["amount", "q"], [1234, 1]]), "--sheet", "B"),
        ("amount;q\n\uff11\uff12\uff13\uff14;1\n".encode("cp932"), "--encoding", "cp932"),
    ],
    ids=["decimal", "sheet", "encoding"],
)
def test_the_message_names_the_option_that_settles_it(run, tmp_path, content, option, value):
    refused = mean(run, tmp_path, content)
    assert refused.exit_code == 2 and option in refused.stderr
    assert ",1234," in mean(run, tmp_path, content, option, value).stdout


def test_a_bad_option_is_named_as_it_was_typed(run, tmp_path):
    result = mean(run, tmp_path, "", "--header-row", "-1")
    assert result.exit_code == 2 and "error: --header-row: " in result.stderr


def test_notes_go_to_standard_error(run, tmp_path):
    result = mean(run, tmp_path, "name,amount,q\na,1,1\n")
    assert "note: t.dat: not used: column 'name'" in result.stderr
    assert "name" not in result.stdout
