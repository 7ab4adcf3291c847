"""Times the file readers against pandas.read_csv, and measures lad's memory on a sparse file."""

import argparse
import gzip
import math
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
ROWS = 1_000_000
COLUMNS = 20
SPARSE_COLUMNS = 100_000
ENTRIES_PER_ROW = 10
SPARSE_SIZE = f"{ROWS:,} x {SPARSE_COLUMNS:,} with {ROWS * ENTRIES_PER_ROW:,} entries"
# Files repeat this many random rows, which is quicker to write and no easier to read.
BLOCK = 10_000

PANDAS = """
import re, sys, time, pandas
start = time.perf_counter()
table = pandas.read_csv(sys.argv[1])
seconds = time.perf_counter() - start
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(seconds, 1024 * int(peak), table.to_numpy().sum())
"""


class Reading(NamedTuple):
    seconds: float
    peak_bytes: float
    total: float


def table(rows: int, style: str) -> Iterator[str]:
    draw = random.Random(0)
    yield ",".join(f"x{j}" for j in range(COLUMNS)) + "\n"
    block = "".join(
        ",".join(format(draw.gauss(1, 10), style) for _ in range(COLUMNS)) + "\n"
        for _ in range(BLOCK)
    )
    for _ in range(rows // BLOCK):
        yield block


def sparse_block() -> list[list[tuple[int, str]]]:
    draw = random.Random(0)
    columns = list(range(1, SPARSE_COLUMNS + 1))
    draw.shuffle(columns)  # A block has as many entries as there are columns, and uses each once.
    return [[(j, repr(draw.random())) for j in sorted(columns[i::BLOCK])] for i in range(BLOCK)]


def libsvm() -> Iterator[str]:
    draw = random.Random(1)
    block = [" ".join(f"{j}:{v}" for j, v in row) for row in sparse_block()]
    for i in range(ROWS):
        yield f"{draw.gauss(0, 1):.4f} {block[i % BLOCK]}\n"


def matrix_market() -> Iterator[str]:
    yield "%%MatrixMarket matrix coordinate real general\n"
    yield f"{ROWS} {SPARSE_COLUMNS} {ROWS * ENTRIES_PER_ROW}\n"
    block = [["", *(f" {j} {v}\n" for j, v in row)] for row in sparse_block()]
    for i in range(ROWS):
        yield str(i + 1).join(block[i % BLOCK])


def write(path: Path, pieces: Iterable[str]) -> None:
    with path.open("w") as file:
        file.writelines(pieces)


def write_packed(path: Path, pieces: Iterable[str]) -> None:
    with gzip.open(path, "wt", compresslevel=6) as file:
        file.writelines(pieces)


def best_of(repeats: int, command: list[str], path: Path) -> Reading:
    outputs = (subprocess.check_output([*command, path]) for _ in range(repeats))
    return min(Reading(*map(float, output.split())) for output in outputs)


def show(label: str, seconds: float, peak_bytes: float) -> None:
    print(f"  {label:<24}{seconds:7.3f} s{peak_bytes / 1e6:7.0f} MB", flush=True)


def compare_tables(program: str, repeats: int, path: Path) -> None:
    for digits, style in (("4 decimals", ".4f"), ("17 digits", ".17g")):
        print(f"Table of {ROWS:,} x {COLUMNS}, {digits}")
        write(path, table(ROWS // 10, style))
        tenth = best_of(repeats, [program], path)
        write(path, table(ROWS, style))
        full = best_of(repeats, [program], path)
        pandas = best_of(repeats, [sys.executable, "-c", PANDAS], path)
        if not math.isclose(full.total, pandas.total, rel_tol=1e-9):
            sys.exit(f"the sums differ: {full.total} and {pandas.total}")
        show("saddle", full.seconds, full.peak_bytes)
        show("pandas", pandas.seconds, pandas.peak_bytes)
        show("saddle, a tenth of it", tenth.seconds, tenth.peak_bytes)
        print(
            f"  {pandas.seconds / full.seconds:.2f}x the speed of pandas; 10x the rows take "
            f"{full.seconds / tenth.seconds:.1f}x the time and "
            f"{full.peak_bytes / tenth.peak_bytes:.1f}x the memory"
        )


def read_sparse(program: str, repeats: int, path: Path) -> None:
    print(f"Reading {SPARSE_SIZE}")
    expected = ROWS // BLOCK * sum(float(v) for row in sparse_block() for _, v in row)
    for name, save, pieces in (
        ("LIBSVM", write, libsvm()),
        ("LIBSVM, packed by gzip", write_packed, libsvm()),
        ("MatrixMarket", write, matrix_market()),
    ):
        save(path, pieces)
        reading = best_of(repeats, [program], path)
        if not math.isclose(reading.total, expected, rel_tol=1e-9):
            sys.exit(f"{name}: the sum is {reading.total}, not {expected}")
        show(name, reading.seconds, reading.peak_bytes)


def built_lad() -> Path:
    subprocess.run(
        [ROOT / "examples/run.sh", "lad", "--help"], check=True, stdout=subprocess.DEVNULL
    )
    return ROOT / "build/examples/lad"


def solve_sparse(lad: Path, path: Path) -> None:
    print(f"Reading and solving {SPARSE_SIZE}")
    write(path, libsvm())
    options = ["--l1", "1", "--max-iterations", "200"]
    start = time.perf_counter()
    with subprocess.Popen([lad, path, *options], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):  # 1 is a solve that stops at its limit.
        sys.exit("lad failed")
    show("lad", time.perf_counter() - start, 1024 * usage.ru_maxrss)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the program built from reading.cpp")
    parser.add_argument("--repeats", type=int, default=3, help="keep the best of this many")
    parser.add_argument("--only", choices=["tables", "sparse", "lad"], help="run one part")
    parser.add_argument("--lad", type=Path, help="the lad program; by default it is built")
    arguments = parser.parse_args()
    if arguments.repeats < 1:
        parser.error(f"--repeats is {arguments.repeats}, but must be 1 or more")

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        if arguments.only in (None, "tables"):
            compare_tables(arguments.program, arguments.repeats, path)
        if arguments.only in (None, "sparse"):
            read_sparse(arguments.program, arguments.repeats, path)
        if arguments.only in (None, "lad"):
            solve_sparse(arguments.lad or built_lad(), path)


if __name__ == "__main__":
    main()
