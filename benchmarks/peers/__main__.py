"""Times saddle against other solvers, and writes the results into docs/measurements/peers.md."""

import argparse
import os
import signal
import sys
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from arguments import positive
from growth import measure_growth
from problem import Problem
from process import Process
from race import REFERENCE_SETTING, Limits, Race, Reference, find_reference
from report import cell, write_report
from results import Entry, Results, describe_setting, load
from solvers import NAMES, OWN, SADDLE, all_solvers
from workloads import HELD_OUT, TUNING, Workload, families, workloads

ROOT = Path(__file__).resolve().parents[2]


def parser() -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(prog="benchmarks/run.sh peers", description=__doc__)
    add = result.add_argument
    words = ["own", "rivals", *NAMES]
    add("runner", help="the compiled peers.cpp, which run.sh supplies")
    add("--data", default=os.environ.get("SADDLE_DATA"), help="the reference data (SADDLE_DATA)")
    add("--only", nargs="+", default=[""], metavar="WORKLOAD", help="names, or their beginnings")
    add(
        "--solvers",
        nargs="+",
        choices=words,
        default=words[:2],
        metavar="NAME",
        help=" ".join(words),
    )
    add("--members", nargs="+", type=int, default=[0, *HELD_OUT], help=f"to tune on: {TUNING}")
    add("--growth", action="store_true", help="run only saddle, at ten times each family's size")
    add("--cap", type=positive, default=15, metavar="SECONDS", help="on any one run (15)")
    add("--multiple", type=positive, default=1.2, help="of the best time, in the limits (1.2)")
    add("--quick", action="store_true", help="shrink the random problems, to try the set-up")
    add("--work", type=Path, metavar="FOLDER", help="for problems, logs and results.json")
    add("--write-only", action="store_true", help="write the problems and solve nothing")
    add(
        "--report",
        type=Path,
        nargs="?",
        const=ROOT / "docs/measurements/peers.md",
        metavar="PAGE",
        help="solve nothing, and write the results so far to a page (docs/measurements/peers.md)",
    )
    return result


def chosen_workloads(options: argparse.Namespace) -> list[Workload]:
    data = Path(options.data) if options.data else None
    if data is None or not data.is_dir():
        print("no reference data: skipping the real tables", file=sys.stderr)
        data = None
    every = list(workloads(data, options.members, 0.1 if options.quick else 1))
    for beginning in options.only:
        if not any(workload.name.startswith(beginning) for workload in every):
            names = ", ".join(workload.name for workload in every)
            raise ValueError(f'there is no workload "{beginning}"; the workloads are {names}')
    return [workload for workload in every if workload.name.startswith(tuple(options.only))]


def compare(options: argparse.Namespace, results: Results, path: Path) -> None:
    solvers = all_solvers(options.runner)
    processes = {s.name: Process(s.command, path.with_name(f"{s.name}.log")) for s in solvers}

    def measure(workload: Workload, problem: Problem, folder: Path) -> None:
        cap = options.cap
        description = (folder / "problem.txt").read_text()
        entry = results.entries.get(workload.name)
        trusted = 2 * REFERENCE_SETTING * problem.accuracy
        if entry is None or entry.description != description:
            unknown = Reference(0, float("inf"))
            entry = Entry(description, problem.matrix.shape, cap, unknown)
        if entry.reference.gap > trusted:
            old = entry.reference.optimum
            entry.reference = find_reference(problem, folder, processes[SADDLE], cap)
            if entry.reference.optimum < old * (1 - trusted):
                entry.outcomes.clear()  # They were judged too kindly.
        if entry.reference.gap > trusted:
            print(f"  warning: the reference optimum is proved only to {entry.reference.gap:.0e}")
        entry.cap, results.entries[workload.name] = cap, entry

        groups = {"own": OWN, "rivals": workload.rivals}
        names = [name for word in options.solvers for name in groups.get(word, [word])]
        chosen = [solver for name in names for solver in solvers if solver.name == name]
        race = Race(problem, folder, entry.reference.optimum, processes)
        for name, outcome in race.run(chosen, Limits(cap, options.multiple), entry.outcomes):
            entry.outcomes[name] = outcome
            results.save(path)
            steps = f", {outcome.iterations} iterations" if outcome.iterations else ""
            print(f"  {name:18}{cell(outcome):>10}  setting {outcome.setting:g}{steps}", flush=True)

    start = time.monotonic()
    try:
        for workload in chosen_workloads(options):
            print(f"{workload.name}, at {time.monotonic() - start:.0f} s", flush=True)
            problem, folder = workload.make(), path.with_name(workload.name)
            problem.write(folder)
            if not options.write_only:
                measure(workload, problem, folder)
    finally:
        for process in processes.values():
            process.stop()


def main() -> None:
    options = parser().parse_args()
    if options.multiple < 1:
        raise ValueError(f"--multiple is {options.multiple}, but must be at least 1")
    work = options.work or ROOT / "build" / ("peers-quick" if options.quick else "peers")
    path = work.resolve() / "results.json"
    results = load(path)
    if options.report:
        if not results.entries:
            raise ValueError(f"there are no results in {path}; run the comparison first")
        write_report(results, options.report)
        return
    if options.growth:
        for family in families():
            if family.name.startswith(tuple(options.only)):
                results.growth[family.name] = measure_growth(family, options.runner, work)
                results.save(path)
        return
    if not options.write_only:
        results.setting = describe_setting(options.runner)
    # The solvers are in sessions of their own, so only an orderly exit ends them.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    # The judge's idle BLAS threads would compete with the next run.
    with threadpool_limits(1):
        compare(options, results, path)


if __name__ == "__main__":
    try:
        main()
    except (OSError, ValueError) as error:
        sys.exit(f"peers: {error}")
    except KeyboardInterrupt:
        sys.exit("peers: interrupted; the results so far are kept")
