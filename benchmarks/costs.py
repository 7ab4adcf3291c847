"""How the programs' time and memory follow the entries of a file, and how late they stop."""

import json
import os
import random
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
LIMIT = 0.1


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    result: Any


def run_here(name: str, *arguments: object) -> Cost:
    command = [str(ROOT / "build/examples" / name), *map(str, arguments), "--json", "--quiet"]
    with tempfile.TemporaryFile() as out:
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=out) as process:
            usage = os.wait4(process.pid, 0)[2]
        seconds = time.perf_counter() - start
        out.seek(0)
        result = {k: v for k, v in json.load(out).items() if k in ("status", "seconds")}
        return Cost(seconds, usage.ru_maxrss * 1024 / 1e6, result)


def run(name: str, *arguments: object) -> Cost:
    """From a fresh process, since a child's peak of memory starts at its parent's."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(run_here, name, *arguments).result()


def levels(count: int, as_table: bool) -> Iterator[str]:
    draw = random.Random(0)
    effects = [draw.gauss(0, 1) for _ in range(count)]
    if as_table:
        yield "g,x,y\n"
    for row in range(7 * count):
        g, x = row % count, draw.gauss(0, 1)
        y = effects[g] + 2 * x + draw.gauss(0, 1)
        level = f"{g}:1" if g else ""
        yield f"L{g:06},{x:.4f},{y:.4f}\n" if as_table else f"{y:.4f} {level} {count}:{x:.4f}\n"


def features(rows: int, columns: int, each: int) -> Iterator[str]:
    draw = random.Random(0)
    for _ in range(rows):
        entries = " ".join(f"{j}:1" for j in draw.sample(range(1, columns + 1), each))
        yield f"{draw.choice((-1, 1))} {entries}\n"


def covering(columns: int) -> Iterator[str]:
    draw = random.Random(0)
    rows = range(columns // 2)
    yield "Minimize\n"
    yield from (f"+ {draw.randint(1, 9)} x{j}\n" for j in range(columns))
    yield "Subject To\n"
    for _ in rows:
        terms = (f"{draw.randint(1, 9)} x{j}" for j in draw.sample(range(columns), 10))
        yield " + ".join(terms) + " >= 1\n"
    yield "End\n"


def show_growth(label: str, cost_at: Callable[[int], Cost]) -> None:
    small, large = cost_at(1), cost_at(10)
    if {small.result.get("status"), large.result.get("status")} - {"optimal", None}:
        raise ValueError(f"{label} is not solved")
    time_grows, memory_grows = large.seconds / small.seconds, large.megabytes / small.megabytes
    print(
        f"| {label} | {small.seconds:.2f} s | {small.megabytes:.0f} MB "
        f"| {time_grows:.1f}x | {memory_grows:.1f}x |"
    )


def measure(folder: Path) -> None:
    def file(lines: Iterator[str]) -> Path:
        with (folder / "data").open("w") as out:
            out.writelines(lines)
        return folder / "data"

    def hashed(times: int) -> Path:
        return file(features(4000 * times, 20_000_000, 20))

    print("| Run | Time | Memory | Time at 10x | Memory at 10x |\n|---|---|---|---|---|")
    show_growth(
        "`lad` on 21,000 rows with 3,000 levels",
        lambda times: run("lad", file(levels(3000 * times, True)), "--categorical", "g"),
    )
    show_growth(
        "the same model from LIBSVM", lambda times: run("lad", file(levels(3000 * times, False)))
    )
    show_growth(
        "`svm` on 80,000 entries in 20,000,000 columns",
        lambda times: run("svm", hashed(times), "--save", folder / f"{times}.json"),
    )
    show_growth(
        "`predict` with that model",
        lambda times: run("predict", folder / f"{times}.json", hashed(times)),
    )

    print(f"\n| With `--time-limit {LIMIT}` | Over | At a tenth of the size |\n|---|---|---|")
    stopped: list[tuple[str, str, Callable[[int], Iterator[str]]]] = [
        ("an LP of 3,000,000 entries", "linear_program", lambda n: covering(60_000 * n)),
        ("`svm` on 2,000,000 sparse rows", "svm", lambda n: features(200_000 * n, 2000, 3)),
    ]
    for label, name, lines in stopped:
        ends = (run(name, file(lines(n)), "--time-limit", LIMIT).result["seconds"] for n in (10, 1))
        print(f"| {label} | " + " | ".join(f"{max(s - LIMIT, 0):.2f} s" for s in ends) + " |")


def main() -> None:
    for name in ("lad", "svm", "predict", "linear_program"):
        command = ROOT / "examples/run.sh", name, "--help"
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder))


if __name__ == "__main__":
    main()
