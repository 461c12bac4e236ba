"""Measure a plan of two orders against Python's own import of NumPy and Polars. Exit 1 if it misses."""

import argparse
import compileall
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from runner import against

import lastleg

TARGET_RATIO = 2.5
ORDERS = "id,dropoff_lat,dropoff_lon\na,52.53,13.41\nb,52.51,13.42\n"
FLEET = ("--couriers", "2", "--depot", "52.52,13.40")
IMPORTS = (sys.executable, "-c", "import numpy, polars")
PLAN = (sys.executable, "-m", "lastleg", "plan", "orders.csv", *FLEET, "--out", "out")


def seconds(command: tuple[str, ...], folder: str) -> float:
    began = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=31)
    runs = parser.parse_args().runs
    # As pip does on installing. An editable install may not have its bytecode yet.
    compileall.compile_dir(Path(lastleg.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "orders.csv").write_text(ORDERS)
        # In turns, so that the machine's moods fall on both alike.
        pairs = [(seconds(IMPORTS, folder), seconds(PLAN, folder)) for _ in range(runs)]
    imports, plan = map(median, zip(*pairs, strict=True))
    print(f"medians of {runs}: the imports {imports:.3f} s, the plan {plan:.3f} s")
    return 0 if against("ratio", plan / imports, TARGET_RATIO, 2) else 1


if __name__ == "__main__":
    sys.exit(main())
