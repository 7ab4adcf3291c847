"""Turns the results into Markdown."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from statistics import geometric_mean

from layout import duration, figure, markdown

from cases import SETS
from record import SOLVED, WRONG, Entry, Outcome, Record
from trial import SADDLE, SOLVERS

SHIFT = 0.01  # Seconds added to each time, so that the smallest programs do not decide a mean.
LOSSES = 10
Row = Sequence[str]


def shifted(outcome: Outcome, limit: float) -> float:
    return SHIFT + (outcome.seconds if outcome.solved_within(limit) else limit)


def shared_limit(entry: Entry, name: str) -> float:
    return min(entry.outcomes[solver].limit for solver in (name, SADDLE))


def describe(outcome: Outcome) -> str:
    if outcome.verdict == SOLVED:
        return str(duration(outcome.seconds))
    tests = "".join(
        f"; fails on {test}" + (f" by {figure(error)}x" if error < float("inf") else "")
        for test, error in outcome.failed.items()
    )
    return f"{outcome.verdict}: {outcome.status} after {duration(outcome.seconds)}{tests}"


def comparison(entries: list[Entry], name: str) -> Row:
    """A solver against saddle, with both held to the lower of their limits."""
    limits = [shared_limit(entry, name) for entry in entries]

    def score(solver: str) -> tuple[int, float]:
        runs = [(e.outcomes[solver], limit) for e, limit in zip(entries, limits, strict=True)]
        solved = sum(outcome.solved_within(limit) for outcome, limit in runs)
        return solved, geometric_mean(shifted(*run) for run in runs)

    (solved, mean), (our_solved, our_mean) = score(name), score(SADDLE)
    wrong = sum(entry.outcomes[name].verdict == WRONG for entry in entries)
    return (
        name,
        ", ".join(f"{limit:g} s" for limit in sorted(set(limits))),
        f"{solved} of {len(entries)}",
        str(len(entries) - solved - wrong),
        str(wrong),
        duration(mean),
        str(our_solved),
        f"{mean / our_mean:.2f}x",
    )


def comparisons(entries: list[Entry], names: list[str]) -> Iterator[Row]:
    parts = ("all", (False, True)), ("developed on", (False,)), ("unseen", (True,))
    for part, halves in parts if any(e.unseen for e in entries) else parts[:1]:
        for name in names:
            if chosen := [e for e in entries if e.unseen in halves and name in e.outcomes]:
                yield part, *comparison(chosen, name)


def failures(entries: list[Entry]) -> Iterator[Row]:
    for entry in entries:
        if entry.outcomes[SADDLE].verdict != SOLVED:
            yield entry.name, "yes" if entry.unseen else "no", describe(entry.outcomes[SADDLE])


def path(outcome: Outcome) -> str:
    return ", ".join(dict.fromkeys(stage["name"] for stage in outcome.stages))


def losses(entries: list[Entry], names: list[str]) -> Iterator[Row]:
    """The programs that saddle solved, by how far it is behind the fastest peer."""
    found = []
    for entry in entries:
        ours = entry.outcomes[SADDLE]
        times = {n: o.seconds for n, o in entry.outcomes.items() if o.verdict == SOLVED}
        best = min(times.keys() & names, key=times.__getitem__, default=SADDLE)
        if SADDLE in times and times[best] < ours.seconds:
            ratio = (ours.seconds + SHIFT) / (times[best] + SHIFT)
            row = entry.name, describe(ours), path(ours), best, duration(times[best])
            found.append((ratio, row))
    for ratio, row in sorted(found, reverse=True)[:LOSSES]:
        yield *row, f"{figure(ratio)}x"


def endings(entries: list[Entry]) -> Iterator[str]:
    outcomes = (entry.outcomes[SADDLE] for entry in entries)
    paths = Counter(path(outcome) for outcome in outcomes if outcome.verdict == SOLVED)
    if any(paths):
        alone = sum(count for name, count in paths.items() if "factorisation" not in name)
        yield f"Of the {paths.total()} that saddle solved, {alone} needed no factorisation."
        yield markdown(("Stages", "Programs"), ((n, str(c)) for n, c in paths.most_common()))


def titled(title: str, header: Row, rows: Iterable[Row]) -> list[str]:
    rows = list(rows)
    return [title, markdown(header, rows)] if rows else []


def section(entries: list[Entry], names: list[str]) -> Iterator[str]:
    header = "Solver", "Limit", "Solved", "Not ended", "Wrong", "Mean", "saddle solved", "Ratio"
    yield markdown(("Programs", *header), comparisons(entries, names))
    yield from endings(entries)
    yield from titled("saddle's failures:", ("Program", "Unseen", "Outcome"), failures(entries))
    yield from titled(
        "saddle's worst losses, with 10 ms added to both times in the ratio:",
        ("Program", SADDLE, "Stages", "Fastest peer", "Its time", "Behind by"),
        losses(entries, names),
    )
    yield from titled(
        "Optima that are not listed, or that a feasible point beats:",
        ("Program", "Listed", "Used"),
        ((e.name, f"{e.listed:.9g}", f"{e.optimum:.9g}") for e in entries if e.listed != e.optimum),
    )


def report(record: Record, sets: Sequence[str], solvers: Sequence[str]) -> str:
    """Covers the programs on which saddle has run, since every figure is set against its own."""
    names = [name for name in SOLVERS if name == SADDLE or name in solvers]
    blocks = [
        record.setting,
        "A mean is the geometric mean of the times plus 10 ms, in which a failure counts as the "
        "limit. In each row saddle is held to that row's limit too, both for its count and for the "
        "ratio, which is the row's mean over saddle's: above 1, saddle is faster.",
    ]
    for name in (name for name in SETS if name in sets):
        entries = [e for e in record.entries.values() if e.set == name and SADDLE in e.outcomes]
        if entries:
            blocks += f"### {name}", *section(sorted(entries, key=lambda e: e.name), names)
    return "\n\n".join(blocks)
