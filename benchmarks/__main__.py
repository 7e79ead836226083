"""Run the benchmarks: `python -m benchmarks [TOPIC...]`. It prints Markdown."""

import importlib
import pkgutil
import sys
from pathlib import Path

from tabulate import tabulate

if __name__ == "__main__":
    found = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    for topic in sys.argv[1:] or [name for name in found if not name.startswith("_")]:
        run = getattr(importlib.import_module(f"benchmarks.{topic}"), "run", None)
        if run is not None:
            rows = [figure.cells() for figure in run()]
            header = ["measure", "result", "target", "verdict", "detail"]
            print(f"## {topic}\n\n{tabulate(rows, header, 'github', disable_numparse=True)}\n")
            sys.stdout.flush()
