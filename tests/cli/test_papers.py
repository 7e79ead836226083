def test_a_paper_lists_what_does_not_hold(run):
    found = run("papers", "hurlimann")
    assert found.exit_code == 1 and "160 of 169 figures hold" in found.stdout
    assert "2755165    2755004.7378" in found.stdout


def test_an_unknown_paper(run):
    found = run("papers", "bower")
    assert found.exit_code == 2 and "did you mean 'bowers'" in found.stderr
