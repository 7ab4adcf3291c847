"""Repeats the experiments of Tran-Dinh and Zhu's paper, and writes their CSV files and figures.

benchmarks/run.sh paper [lad] [elastic] [game] [--output FOLDER] [--redraw]
"""

import argparse
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from plot import Curve, draw, save

SETUPS = {"text": "the text's set-up", "scripts": "the scripts' set-up"}
RESIDUAL = "relative objective residual"
# For each figure, what it measures, and its experiments with their titles.
FIGURES = {
    "lad": (RESIDUAL, {f"lad-{key}": f"LAD, {name}" for key, name in SETUPS.items()}),
    "elastic": (
        RESIDUAL,
        {f"elastic-{key}": f"Strongly convex LAD, {name}" for key, name in SETUPS.items()},
    ),
    "game": ("duality gap", {f"game-{eps}": f"Game, accuracy {eps}" for eps in ["1e-3", "1e-4"]}),
}
COLOURS = {
    "Algorithm 1": "#d55e00",
    "Algorithm 2": "#d55e00",
    "CP average": "#0072b2",
    "CP last": "#56b4e9",
    "ADMM average": "#009e73",
    "smoothing": "#009e73",
    "restarted": "black",
}
DASHES = ["--", "-", ":", "-."]
# The curves of lad-text that make the overview, with their names there.
OVERVIEW = {
    "CP average, rho0": "Chambolle-Pock, averaged *",
    "Algorithm 1, c = 2": "Algorithm 1, as published *",
    "CP last, usual steps": "Chambolle-Pock, last, usual steps",
    "CP last, rho0": "Chambolle-Pock, last *",
    "restarted, algorithm1": "saddle::solve, Algorithm 1",
    "restarted, halpern": "saddle::solve, Halpern",
}
# The reference optima are certified to this, so smaller errors mean nothing.
FLOOR = 1e-10
TARGET = 1e-6


def read_curves(file: Path) -> list[Curve]:
    return [
        Curve(f"{family}, {variant}", table, COLOURS[str(family)], DASHES[number])
        for family, rows in pd.read_csv(file).groupby("family", sort=False)
        for number, (variant, table) in enumerate(rows.groupby("variant", sort=False))
    ]


def slope(table: pd.DataFrame) -> float:
    """Of log error against log k, over the last tenfold of k in which the error is meaningful."""
    clear = table[table["error"].cummin() > 10 * FLOOR]
    tail = clear[clear["iterations"] >= clear["iterations"].max() / 10]
    return float(np.polyfit(np.log(tail["iterations"]), np.log(tail["error"]), 1)[0])


def summary(curve: Curve) -> str:
    last = curve.table.iloc[-1]
    reached = curve.table[curve.table["error"] <= TARGET]
    cost = "- | -"
    if not reached.empty:
        cost = f"{reached['iterations'].iloc[0]} | {reached['seconds'].iloc[0]:.2f}"
    error = f"{last['error']:.1e}" if last["error"] > FLOOR else f"< {FLOOR:.0e}"
    # A restarted run follows no power law.
    rate = "-" if curve.label.startswith("restarted") else f"{slope(curve.table):.2f}"
    return f"| {curve.label} | {error} | {rate} | {cost} |"


def draw_overview(curves: list[Curve], output: Path) -> None:
    figure = Figure(figsize=(9, 4.2), layout="constrained")
    axes = figure.subplots()
    by_label = {curve.label: curve for curve in curves}
    for label, name in OVERVIEW.items():
        curve = by_label[label]
        axes.loglog(
            curve.table["iterations"],
            curve.table["error"].clip(lower=FLOOR / 10),
            label=name,
            color=curve.colour,
            linestyle=curve.dashes,
            linewidth=2,
        )
    axes.set(title="Least absolute deviations, 2000 x 640", xlabel="iterations", ylabel=RESIDUAL)
    axes.set(xlim=(10, None), ylim=(FLOOR, None))
    axes.grid(color="0.9")
    axes.legend(title="* the paper's steps, set from the solution", alignment="left")
    save(figure, output)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("program", type=Path, help="the built paper.cpp, which run.sh supplies")
    parser.add_argument("figures", nargs="*", help=f"any of {', '.join(FIGURES)}; default: all")
    parser.add_argument("--output", type=Path, default=Path(__file__).parents[1] / "build/paper")
    parser.add_argument("--redraw", action="store_true", help="reuse the CSV files of the last run")
    arguments = parser.parse_intermixed_args()
    if unknown := set(arguments.figures) - set(FIGURES):
        parser.error(f"there is no figure {', '.join(unknown)}; choose from {', '.join(FIGURES)}")
    arguments.output.mkdir(parents=True, exist_ok=True)

    for figure in arguments.figures or FIGURES:
        measure, experiments = FIGURES[figure]
        panels = {}
        for experiment, title in experiments.items():
            print(f"\n{title}\n", flush=True)
            file = arguments.output / f"{experiment}.csv"
            if not (arguments.redraw and file.exists()):
                file.write_bytes(subprocess.check_output([arguments.program, experiment]))
            panels[title] = read_curves(file)
            print(f"| Variant | Last error | Slope | Iterations to {TARGET:.0e} | Seconds |")
            print("|---|---|---|---|---|", *map(summary, panels[title]), sep="\n")
        picture = arguments.output / f"paper-{figure}.png"
        draw(panels, measure, picture, FLOOR)
        print(f"\nwrote {picture}")
        if figure == "lad":
            picture = arguments.output / "convergence.png"
            draw_overview(read_curves(arguments.output / "lad-text.csv"), picture)
            print(f"wrote {picture}")


if __name__ == "__main__":
    main()
