"""docs/findings.md has a block for each function of its script, and the quick ones are current."""

import re

import pytest

from docs import findings

PAGE = findings.PAGE.read_text(encoding="utf-8")


def test_the_page_and_the_script_have_the_same_blocks_and_the_figures_exist():
    names = [name for name in re.findall(r"<!-- (\w+) -->", PAGE) if name != "end"]
    assert names == [block.__name__ for block in findings.BLOCKS]
    shown = set(re.findall(r"\(figures/(.+?)\)", PAGE))
    assert shown and shown <= {path.name for path in findings.FIGURES.iterdir()}


@pytest.mark.parametrize("block", [findings.local, findings.propagated, findings.stop_loss])
def test_a_table_is_current(block):
    assert findings.filled(PAGE, block) == PAGE
