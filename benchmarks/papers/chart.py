"""A paper's chart: a panel for each sweep, a line for each method, and a band for its seeds' spread."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from benchmarks.papers.study import Sweep

# Told apart by colour-blind readers too. Our own method is black.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#888888")
MARKERS = "os^vDPX"
COLUMNS = 3


class Panel(NamedTuple):
    sweep: Sweep
    axis: str
    figure: str
    label: str  # of the figure, with its unit
    scale: float = 1  # from the figure to that unit
    log: bool = False


def draw(path: Path, panels: Sequence[Panel]) -> None:
    """Panels whose sweep was not run are left out."""
    if not (panels := [panel for panel in panels if panel.sweep]):
        return
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "lastleg", "font.size": 9})
    columns, rows = min(len(panels), COLUMNS), -(-len(panels) // COLUMNS)
    chart = plt.figure(figsize=(3.3 * columns, 2.5 * rows + 0.4), layout="constrained")
    methods = list(
        dict.fromkeys(name for panel in panels for table in panel.sweep.values() for name in table)
    )
    lines = {}
    for number, panel in enumerate(panels, 1):
        axes = chart.add_subplot(rows, columns, number, xlabel=panel.axis, ylabel=panel.label)
        for style, method in enumerate(methods):
            points = {at: table[method] for at, table in sorted(panel.sweep.items()) if method in table}
            if not points:
                continue
            colour = "black" if method.startswith("lastleg") else COLOURS[style % len(COLOURS)]
            means = [panel.scale * sample.mean(panel.figure) for sample in points.values()]
            least, most = (
                [panel.scale * pick(sample.values(panel.figure)) for sample in points.values()]
                for pick in (min, max)
            )
            marker = MARKERS[style % len(MARKERS)]
            [lines[method]] = axes.plot(list(points), means, color=colour, marker=marker, markersize=4)
            axes.fill_between(list(points), least, most, color=colour, alpha=0.15, linewidth=0)
        if panel.log:
            axes.set_yscale("log")
            # A panel may span less than a power of ten, and still needs some labels.
            bottom, top = axes.get_ylim()
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top < 1000 * bottom else (1,)))
            axes.yaxis.set_major_formatter(EngFormatter(sep=""))
            axes.yaxis.set_minor_formatter(NullFormatter())
        for axis, (_, top) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
            if top >= 10_000:
                axis.set_major_formatter(EngFormatter(sep=""))
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    chart.legend(lines.values(), lines, loc="outside upper center", ncols=len(lines), frameon=False)
    chart.savefig(path, metadata={"Date": None, "Creator": None})
    print(f"\nThe chart is {path}")
