"""Draws the error of runs against iterations and against time, or what a regression found.

    benchmarks/run.sh plot HISTORY.csv... [--output FILE.png]
    benchmarks/run.sh plot FITS.json [--output FILE.png]

Each CSV file is the --history of an example program, and becomes one curve; or else it is from
--compare or saddle::compare, and has a curve for each method, against products. A JSON file is the
--json of lad, and gives its coefficients against the quantile and any cross-validation curve.
"""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from regression_figure import regression_figure

COLUMNS = ["iterations", "seconds", "error"]


@dataclass
class Curve:
    label: str
    table: pd.DataFrame
    colour: str | None = None
    dashes: str = "-"


def drawable(table: pd.DataFrame) -> pd.DataFrame:
    """The rows that have a place on logarithmic axes."""
    values = table[COLUMNS].astype(float)
    return table[(np.isfinite(values) & (values > 0)).all(axis=1)]


def draw(
    panels: Mapping[str, Sequence[Curve]],
    measure: str,
    output: Path,
    floor: float | None = None,
    work: str = "iterations",
) -> None:
    """One row of two plots for each panel. The legend is that of the first."""
    figure = Figure(figsize=(11, 0.4 + 3.6 * len(panels)), layout="constrained")
    grid = figure.subplots(len(panels), 2, sharey="row", squeeze=False)
    for row, (title, curves) in zip(grid, panels.items(), strict=True):
        for axes, across in zip(row, [work, "seconds"], strict=True):
            for curve in curves:
                points = drawable(curve.table)
                axes.loglog(
                    points[across],
                    points["error"],
                    label=curve.label,
                    color=curve.colour,
                    linestyle=curve.dashes,
                    linewidth=1.3,
                    marker="o" if len(points) == 1 else "",
                )
            axes.set(title=title, xlabel=across)
            axes.grid(color="0.9")
        row[0].set_ylabel(measure)
        if floor is not None:
            row[0].set_ylim(bottom=max(floor, row[0].get_ylim()[0]))
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    save(figure, output)


def save(figure: Figure, output: Path) -> None:
    """A PNG gets a palette, which makes it a third of the size."""
    figure.savefig(output, dpi=90)
    if output.suffix == ".png":
        with Image.open(output) as picture:
            small = picture.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
        small.save(output, optimize=True)


def read_curves(file: Path) -> list[Curve]:
    try:
        table = pd.read_csv(file)
        if missing := [column for column in COLUMNS if column not in table]:
            raise ValueError(f"there is no column {', '.join(missing)}, so it is no --history file")
        if drawable(table).empty:
            raise ValueError("no check after the start has a positive, finite error to draw")
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from error
    if "method" in table:
        return [Curve(str(method), rows) for method, rows in table.groupby("method", sort=False)]
    return [Curve(str(file.with_suffix("")), table)]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("histories", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--output", type=Path, help="default: the first file's name, as .png")
    arguments = parser.parse_args()
    output = arguments.output or arguments.histories[0].with_suffix(".png")
    try:
        files = arguments.histories
        if len(files) == 1 and files[0].read_bytes().lstrip().startswith(b"{"):
            save(regression_figure(files[0]), output)
        else:
            curves = [curve for file in files for curve in read_curves(file)]
            work = "products" if all("products" in c.table for c in curves) else "iterations"
            draw({"": curves}, "relative error", output, work=work)
    except (OSError, ValueError) as error:
        parser.exit(2, f"plot: {error}\n")
    print(output)


if __name__ == "__main__":
    main()
