"""Runs a lastleg command as a whole process, measures it, and has what it wrote judged."""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# The command installed beside this Python, so that no environment needs activating.
LASTLEG = Path(sys.executable).with_name("lastleg")
# A process's peak memory counts that of its parent, so a bare Python stands between.
MEASURE = """
import os, sys, time
began = time.perf_counter()
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=[(os.POSIX_SPAWN_DUP2, 2, 1)])
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - began, usage.ru_maxrss, os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Run:
    figures: dict[str, float]
    seconds: float  # wall time, from starting the process to its end
    megabytes: float  # peak resident memory, in millions of bytes
    summary: dict[str, Any]  # as the command wrote it; `figures` are the judge's
    unassigned: list[str]


def parser_for(
    about: str | None, parts: Collection[str], default: str = "all", data: bool = True
) -> argparse.ArgumentParser:
    """For a benchmark that takes the folder of cases, and then which of its parts to run."""

    def part(name: str) -> str:
        if name not in parts:
            raise argparse.ArgumentTypeError(f"there is no part {name}")
        return name

    parser = argparse.ArgumentParser(description=about, formatter_class=argparse.RawTextHelpFormatter)
    if data:
        parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("parts", nargs="*", type=part, help=f"{', '.join(parts)} (default: {default})")
    return parser


def run_and_judge(
    command: str,
    case: Path,
    options: Sequence[str],
    referee: Path | None = None,
    travel: Sequence[str] = (),
    couriers: str = "couriers.csv",
    out: Path | None = None,
    program: Sequence[str] = (),
) -> Run:
    """Run on the orders.csv and `couriers` in `case`, or on `case` if it is a file.

    A failed run or a faulty plan ends the benchmark.

    A referee is a program that takes ORDERS COURIERS DIR, prints the figures as JSON, and exits with 0
    only if the plan keeps every rule. Without one, `lastleg check` does that. `travel` holds the options
    that both the command and the judge need, such as `--roads`. The output is kept only in `out`.
    A `program` is run in place of the lastleg command.
    """
    files = [case] if case.is_file() else [case / "orders.csv", case / couriers]
    with tempfile.TemporaryDirectory() as folder:
        out = out or Path(folder) / "out"
        arguments = [command, *files, "--out", out, *options, *travel]
        seconds, megabytes = _measure([*(program or [LASTLEG]), *arguments])
        judge = [referee.resolve(), *files, out] if referee else [LASTLEG, "check", *files, out, "--json"]
        verdict = subprocess.run([*judge, *travel], capture_output=True, text=True)
        summary = json.loads((out / "summary.json").read_text())
        with open(out / "unassigned.csv", newline="", encoding="utf-8") as file:
            unassigned = [row["order"] for row in csv.DictReader(file)]
    if verdict.returncode:
        sys.exit(f"The plan for {case.name} did not pass:\n{verdict.stdout}{verdict.stderr}")
    return Run(json.loads(verdict.stdout), seconds, megabytes, summary, unassigned)


def _measure(command: Sequence[str | Path]) -> tuple[float, float]:
    run = subprocess.run([sys.executable, "-S", "-c", MEASURE, *command], capture_output=True, text=True)
    seconds, peak, code = map(float, run.stdout.split() or (0, 0, run.returncode))
    if code:
        sys.exit(f"{' '.join(map(str, command))} ended with {code:.0f}:\n{run.stderr}")
    return seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def against(name: str, value: float, target: float, decimals: int = 0, at_least: bool = False) -> bool:
    """Print a figure beside its target, and say whether it meets it."""
    met = value >= target if at_least else value <= target
    goal = f"{'at least' if at_least else 'at most'} {target:,.{decimals}f}"
    print(f"  {name:<22}{value:>14,.{decimals}f}   {goal:<22}{'met' if met else 'MISSED'}", flush=True)
    return met
