"""Check that each header compiles alone.

Most of that time would go into what they all include. So a few headers are precompiled, and each
check starts from the largest of those that its header reaches by itself.
"""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INCLUDE = ROOT / "include"
OUTPUT = ROOT / "build/headers"
# The largest comes first.
BASES = ["saddle/transforms/transform.hpp", "saddle/core/matrix.hpp", "Eigen/Core"]


@cache
def reached(header: str) -> frozenset[str]:
    text = (INCLUDE / header).read_text()
    direct = re.findall(r"^#include <(saddle/.*)>", text, re.MULTILINE)
    # A *_impl.hpp includes the header that includes it, and is left out by SADDLE_PRECOMPILED.
    return frozenset({header}).union(*(reached(name) for name in direct if "_impl" not in name))


@cache
def compiler() -> list[str]:
    mpi = subprocess.check_output(["mpicxx", "--showme:incdirs"], text=True).split()
    return [
        *["g++", "-std=c++20", "-fopenmp", "-DOMPI_SKIP_MPICXX", "-DSADDLE_PRECOMPILED"],
        *["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Winvalid-pch", "-Werror", f"-I{INCLUDE}"],
        *[f"-isystem{folder}" for folder in ["/usr/include/eigen3", *mpi]],
    ]


def wrapper(base: str) -> Path:
    return OUTPUT / f"{Path(base).stem}.hpp"


def precompile(base: str) -> bool:
    wrapper(base).write_text(f"#include <{base}>\n")
    return subprocess.run([*compiler(), wrapper(base)], check=False).returncode == 0


def compiles(header: str) -> bool:
    base = next((base for base in BASES if base in reached(header)), BASES[-1])
    if header == "saddle/implementation.hpp":  # It must come first.
        base = BASES[-1]
    command = [*compiler(), "-fsyntax-only", "-include", str(wrapper(base)), "-x", "c++", "-"]
    source = f"#include <{header}>\n"
    return subprocess.run(command, input=source, text=True, check=False).returncode == 0


def main() -> int:
    OUTPUT.mkdir(parents=True, exist_ok=True)
    headers = sorted(file.relative_to(INCLUDE).as_posix() for file in INCLUDE.rglob("*.hpp"))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = all(list(pool.map(precompile, BASES))) and all(list(pool.map(compiles, headers)))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
