import multiprocessing
import os
import signal
import subprocess
import sys

import pytest

from exactuary import InputError, LimitError
from exactuary.guard.workers import as_finished, ordered_map
from tests.guard.support import is_running, until

BUSY = """
import os, pathlib
from exactuary.guard.workers import ordered_map

def busy(name):
    pathlib.Path(f"{os.getpid()}.pid").touch()
    return sum(range(10**14))  # one call to C, which keeps the interpreter lock

if __name__ == "__main__":
    list(ordered_map(busy, "ab", jobs=2))
"""


def test_results_keep_their_order_and_an_error_stops_the_workers():
    slow_first = [range(10**7), range(3), range(4), range(5), ["text"]]
    assert list(ordered_map(sum, slow_first[:4], jobs=2)) == [sum(range(10**7)), 3, 6, 10]
    with pytest.raises(TypeError, match="unsupported operand"):
        list(ordered_map(sum, slow_first[3:], jobs=2))
    assert not multiprocessing.active_children()


def test_a_worker_that_dies_is_reported():
    with pytest.raises(LimitError, match=r"exit code 7"):
        list(as_finished(os._exit, [7, 7], jobs=2))


@pytest.mark.parametrize("how", [{"jobs": 0}, {"jobs": 10**6}, {"jobs": 2, "scheduler": "x"}])
def test_bad_options_are_refused(how):
    with pytest.raises(InputError, match="jobs"):
        as_finished(abs, [1], **how)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_no_worker_outlives_its_parent(tmp_path, ending):
    (tmp_path / "busy.py").write_text(
        "import signal\nsignal.signal(2, signal.default_int_handler)" + BUSY
    )
    parent = subprocess.Popen([sys.executable, "busy.py"], cwd=tmp_path, stderr=subprocess.DEVNULL)
    try:
        until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        parent.send_signal(getattr(signal, ending))
        parent.wait(30)
        until(lambda: not any(is_running(path.stem) for path in tmp_path.glob("*.pid")))
    finally:
        parent.kill()
