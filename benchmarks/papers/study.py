"""What the papers' scripts share: options, runs that are made once, and tables with their spread."""

import argparse
import json
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any, TypeAlias

from benchmarks.runner import against, parser_for, run_and_judge

Figures: TypeAlias = Mapping[str, float]


@dataclass(frozen=True)
class Sample:
    """The runs of one method at one setting, in the order of their seeds."""

    runs: Sequence[Figures]

    def values(self, figure: str) -> list[float]:
        return [run[figure] for run in self.runs]

    def mean(self, figure: str) -> float:
        return fmean(self.values(figure))

    def over(self, other: "Sample", figure: str) -> list[float]:
        """The ratio for each seed. A method that was run once stands against every seed of the other."""
        ours, theirs = self.values(figure), other.values(figure)
        count = max(len(ours), len(theirs))
        return [ours[seed % len(ours)] / theirs[seed % len(theirs)] for seed in range(count)]


Table: TypeAlias = dict[str, Sample]  # by method
Sweep: TypeAlias = dict[float, Table]  # by the value on the axis


def spread(values: Sequence[float], form: str = ",.0f") -> str:
    """The mean, then the least and the most."""
    mean, least, most = (format(value, form) for value in (fmean(values), min(values), max(values)))
    return mean if least == most else f"{mean} ({least} to {most})"


def show(title: str, table: Table, forms: Mapping[str, str]) -> None:
    """In Markdown. `forms` names the figures, each with its format."""
    print(f"\n| {title} | {' | '.join(forms)} |\n|{'---|' * (len(forms) + 1)}")
    for method, sample in table.items():
        cells = (
            spread(sample.values(key), form) if key in sample.runs[0] else "" for key, form in forms.items()
        )
        print(f"| `{method}` | {' | '.join(cells)} |", flush=True)


def options_for(about: str | None, parts: Collection[str], data: bool = True) -> argparse.ArgumentParser:
    parser = parser_for(about, parts, data=data)
    parser.add_argument("--seeds", type=int, default=3, help="for whatever is random (default: 3)")
    parser.add_argument("--referee", type=Path, help="a program to judge plans, in place of `lastleg check`")
    parser.add_argument("--out", type=Path, default=Path("build/papers"), help="for the runs and the chart")
    parser.add_argument("--resume", action="store_true", help="keep the runs that are in that folder")
    return parser


class Study:
    """Runs are made one at a time, and each is written down at once, since a study may take an hour."""

    def __init__(self, name: str, parser: argparse.ArgumentParser) -> None:
        self.asked = asked = parser.parse_intermixed_args()
        asked.out.mkdir(parents=True, exist_ok=True)
        self.log, self.chart = asked.out / f"{name}.jsonl", asked.out / f"{name}.svg"
        kept = self.log.read_text() if asked.resume and self.log.exists() else ""
        self.log.write_text(kept)
        self.runs = {tuple(row["run"]): row["figures"] for row in map(json.loads, kept.splitlines())}
        self.missed = False

    def wants(self, part: str) -> bool:
        return not self.asked.parts or part in self.asked.parts

    def sample(self, setting: str, method: str, run: Callable[[int], Figures], random: bool = True) -> Sample:
        """`run` is called with each seed, unless that setting and method have been run with it."""
        seeds = range(self.asked.seeds if random else 1)
        for seed in seeds:
            if (key := (setting, method, seed)) not in self.runs:
                print(f"{setting}: {method}, seed {seed}", file=sys.stderr, flush=True)
                self.runs[key] = dict(run(seed))
                with self.log.open("a") as log:
                    print(json.dumps({"run": key, "figures": self.runs[key]}), file=log)
        return Sample([self.runs[setting, method, seed] for seed in seeds])

    def judged(
        self, command: str, case: Path, options: Sequence[str], travel: Sequence[str] = (), **more: Any
    ) -> dict[str, float]:
        """The numbers of the summary, with the judge's in their place, and the process's time and memory."""
        run = run_and_judge(command, case, [*options, "--no-report"], self.asked.referee, travel, **more)
        found = run.summary | run.figures | {"seconds": run.seconds, "megabytes": run.megabytes}
        return {name: value for name, value in found.items() if isinstance(value, int | float)}

    def target(
        self, name: str, value: float, target: float, decimals: int = 0, at_least: bool = False
    ) -> None:
        self.missed |= not against(name, value, target, decimals, at_least)

    def end(self) -> None:
        """Exit 1 if a target was missed. A paper's claim is no target."""
        sys.exit(self.missed)
