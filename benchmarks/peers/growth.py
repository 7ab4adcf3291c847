"""How saddle's time and memory grow with the size of a problem."""

import re
import shutil
import subprocess
from pathlib import Path

from families import Family, Member

FACTOR = 10


def measure_growth(family: Family, runner: str, work: Path) -> tuple[float, float]:
    """The factors for the usual member with ten times the entries. The memory is the peak of a
    process that reads the problem and solves it."""
    folder, costs = work / "growth", []
    for growth, runs in ((1, 5), (FACTOR, 3)):
        family.make(Member(0, growth)).write(folder)
        lines = subprocess.check_output([runner, folder, str(runs)], text=True)
        shutil.rmtree(folder)
        found = re.findall(r"^(\S+) s, (\S+) MB, optimal", lines, re.MULTILINE)
        if len(found) < runs:
            raise ValueError(f"{family.name} at {growth} times its size is not solved: {lines}")
        costs.append((sorted(float(s) for s, _ in found)[runs // 2], float(found[0][1])))
    time, memory = (large / small for small, large in zip(*costs, strict=True))
    print(f"{family.name}: {time:.1f} times the time, {memory:.1f} times the memory", flush=True)
    return time, memory
