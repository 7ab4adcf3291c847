"""Times saddle against other solvers, and writes the results into docs/peers.md."""

import argparse
import os
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from process import Process
from race import REFERENCE_SETTING, Limits, Race
from report import cell, write_report
from results import Entry, Results, describe_setting, load
from solvers import NOT_PEERS, PEERS, own_solvers
from workloads import Workload, workloads

ROOT = Path(__file__).resolve().parents[2]
NETLIB_CAP = 3.0


def positive(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return float(text)


def parser() -> argparse.ArgumentParser:
    names = [*NOT_PEERS, *(peer.name for peer in PEERS)]
    result = argparse.ArgumentParser(prog="benchmarks/run.sh peers", description=__doc__)
    add = result.add_argument
    add("runner", help="the compiled peers.cpp, which run.sh supplies")
    add("--data", default=os.environ.get("SADDLE_DATA"), help="the reference data (SADDLE_DATA)")
    add("--only", nargs="+", default=[""], metavar="WORKLOAD", help="names, or their beginnings")
    add("--solvers", nargs="+", choices=names, default=names, metavar="NAME", help=" ".join(names))
    add("--cap", type=positive, default=40, metavar="SECONDS", help="on any one run (40)")
    add("--multiple", type=positive, default=1.5, help="of the best time, in the limits (1.5)")
    add("--quick", action="store_true", help="shrink the random problems, to try the set-up")
    add("--work", type=Path, metavar="FOLDER", help="for problems, logs and results.json")
    add("--write-only", action="store_true", help="write the problems and solve nothing")
    add(
        "--report",
        type=Path,
        nargs="?",
        const=ROOT / "docs/peers.md",
        metavar="PAGE",
        help="solve nothing, and put the results so far into the page (docs/peers.md)",
    )
    return result


def chosen_workloads(options: argparse.Namespace) -> list[Workload]:
    data = Path(options.data) if options.data else None
    if data is None or not data.is_dir():
        print("no reference data: skipping the real tables and Netlib", file=sys.stderr)
        data = None
    every = list(workloads(data, 10 if options.quick else 1))
    for beginning in options.only:
        if not any(workload.name.startswith(beginning) for workload in every):
            names = ", ".join(workload.name for workload in every)
            raise ValueError(f'there is no workload "{beginning}"; the workloads are {names}')
    return [workload for workload in every if workload.name.startswith(tuple(options.only))]


def compare(options: argparse.Namespace, results: Results, path: Path) -> None:
    solvers = own_solvers(options.runner) + PEERS
    processes = {s.name: Process(s.command, path.with_name(f"{s.name}.log")) for s in solvers}
    solvers = [solver for solver in solvers if solver.name in options.solvers]
    limits = Limits(options.cap, options.multiple)
    start = time.monotonic()
    try:
        for workload in chosen_workloads(options):
            problem, folder = workload.make(), path.with_name(workload.name)
            problem.write(folder)
            print(f"{workload.name}, at {time.monotonic() - start:.0f} s", flush=True)
            if options.write_only:
                continue
            fresh = Entry(problem.matrix.shape, workload.target)
            entry = results.entries.setdefault(workload.name, fresh)
            race = Race(problem, folder, processes)
            entry.reference_gap = gap = race.find_optimum(options.cap)
            if gap is not None and not gap <= 10 * REFERENCE_SETTING * problem.accuracy:
                print(f"  warning: the reference optimum is proved only to {gap:.0e}")
            own = replace(limits, cap=NETLIB_CAP) if problem.kind == "lp" else limits
            for name, outcome in race.run(solvers, own, entry.outcomes):
                entry.outcomes[name] = outcome
                results.save(path)
                print(f"  {name:18}{cell(outcome):>12}  at {outcome.setting:g}", flush=True)
    finally:
        for process in processes.values():
            process.stop()


def main() -> None:
    options = parser().parse_args()
    work = options.work or ROOT / "build" / ("peers-quick" if options.quick else "peers")
    path = work.resolve() / "results.json"
    results = load(path)
    if options.report:
        if not results.entries:
            raise ValueError(f"there are no results in {path}; run the comparison first")
        write_report(results, options.report, NETLIB_CAP)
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
