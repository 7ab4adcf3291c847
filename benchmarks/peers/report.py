"""Turns the results into the tables of docs/measurements/peers.md."""

import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from layout import duration, figure, markdown
from race import FAILED, INACCURATE, SOLVED, STOPPED, Outcome
from results import Entry, Results
from solvers import ALGORITHM1, HALPERN, ONE_THREAD, OWN, PLAIN, SADDLE
from workloads import HELD_OUT, LIBSVM, TABLE, families

BEGIN, END = "<!-- results begin -->", "<!-- results end -->"
# If saddle leaves a wider gap, there is no optimum to judge the rivals by.
PROVED = 1e-6


def cell(outcome: Outcome | None) -> str:
    if outcome is None:
        return ""
    if outcome.status == FAILED:
        return FAILED
    time = duration(outcome.seconds)
    if outcome.status == INACCURATE:
        return f"{time}, off by {outcome.error:.0e}"
    return f"> {time}" if outcome.status == STOPPED else time


@dataclass(frozen=True, order=True)
class Ratio:
    value: float
    sign: str = ""  # If one of the two runs was stopped, the value is only a bound.

    def __str__(self) -> str:
        return f"{self.sign}{figure(self.value)}x"


def ratio(above: Outcome | None, below: Outcome | None) -> Ratio | None:
    """Of two times, unless neither is known or one run failed."""
    if above is None or below is None:
        return None
    signs = {(SOLVED, SOLVED): "", (STOPPED, SOLVED): "> ", (SOLVED, STOPPED): "< "}
    sign = signs.get((above.status, below.status))
    return None if sign is None else Ratio(above.seconds / below.seconds, sign)


Measure = Callable[[Entry], Ratio | None]


def lead(solver: str) -> Measure:
    """The best rival's time over this solver's."""
    return lambda entry: ratio((entry.best_peer() or ("", None))[1], entry.outcomes.get(solver))


def second_thread(entry: Entry) -> Ratio | None:
    return ratio(entry.outcomes.get(ONE_THREAD), entry.outcomes.get(SADDLE))


def extra_iterations(entry: Entry) -> Ratio | None:
    ours, halpern = (entry.outcomes.get(name) for name in (ALGORITHM1, HALPERN))
    if not (ours and halpern and ours.iterations and halpern.iterations):
        return None
    return Ratio(ours.iterations / halpern.iterations, "" if ours.status == SOLVED else "> ")


def ranked(measure: Measure, entries: Iterable[Entry], share: float) -> str:
    """The least ratio for a share of 0, and the lower median for a half."""
    ratios = sorted(found for entry in entries if (found := measure(entry)))
    if not ratios:
        return ""
    k = int(share * (len(ratios) - 1))
    # A bound whose true value may lie on its other side makes it a bound too.
    may_fall = any(other.sign == "< " for other in ratios[k:])
    may_rise = any(other.sign == "> " for other in ratios[: k + 1])
    if may_fall and may_rise:
        return ""
    return str(Ratio(ratios[k].value, "< " if may_fall else "> " if may_rise else ""))


def winners(entries: Iterable[Entry]) -> str:
    best = (entry.best_peer() for entry in entries)
    return ", ".join(dict.fromkeys(pair[0] for pair in best if pair and pair[1].status == SOLVED))


def family_tables(results: Results) -> tuple[str, str]:
    rivals, variants = [], []
    for name in (family.name for family in families()):
        held = [e for number in HELD_OUT if (e := results.entries.get(f"{name}.{number}"))]
        if not held:
            continue
        leads = [ranked(lead(solver), held, 0.5) for solver in (SADDLE, ALGORITHM1, PLAIN)]
        rivals.append([name, winners(held), leads[0], ranked(lead(SADDLE), held, 0), *leads[1:]])
        if unproved := sum(entry.reference.gap > PROVED for entry in held):
            note = f"no reference optimum for {unproved} of {len(held)}"
            rivals[-1] = [name, "", "unfinished", note, "", ""]
        growth = [f"{factor:.1f}x" for factor in results.growth.get(name, ())] or ["", ""]
        own = [ranked(measure, held, 0.5) for measure in (second_thread, extra_iterations)]
        variants.append([name, *own, *growth])
    return (
        markdown(["Family", "Best rival", "Median", "Worst", "`algorithm1`", "Plain loop"], rivals),
        markdown(
            ["Family", "Second thread", "Algorithm 1's iterations", "Time at 10x", "Memory at 10x"],
            variants,
        ),
    )


def single_problems(entries: dict[str, Entry]) -> str:
    rows = []
    for name, entry in entries.items():
        rivals = [
            (o.status != SOLVED, o.seconds, s) for s, o in entry.outcomes.items() if s not in OWN
        ]
        first_two = "; ".join(f"{s} {cell(entry.outcomes[s])}" for *_, s in sorted(rivals)[:2])
        label = name.removeprefix(TABLE).removeprefix(LIBSVM).removesuffix(".0")
        size = "{:,} x {:,}".format(*entry.shape)
        rows.append(
            [
                label,
                size,
                cell(entry.outcomes.get(SADDLE)),
                first_two,
                ranked(lead(SADDLE), [entry], 0),
            ]
        )
    return markdown(["Problem", "Size", SADDLE, "The best two rivals", "Ratio"], rows)


def write_report(results: Results, page: Path) -> None:
    """Replaces what lies between the page's two marks."""
    before, begin, rest = page.read_text().partition(BEGIN)
    _, end, after = rest.partition(END)
    if not (begin and end):
        raise ValueError(f"{page} needs the lines {BEGIN} and {END}")

    entries = results.entries
    usual = {name: e for f in families() if (e := entries.get(name := f"{f.name}.0"))}
    real = {name: e for name, e in entries.items() if name.startswith((TABLE, LIBSVM))}
    rivals, variants = family_tables(results)
    setting = results.setting
    if gaps := [
        entry.reference.gap for entry in entries.values() if 0 < entry.reference.gap <= PROVED
    ]:
        setting += f" The reference optima that count are proved to {max(gaps):.0e} or better."
    parts = [
        f"### Members that saddle was not tuned on\n\n{rivals}",
        f"### Threads, methods and size\n\n{variants}",
        f"### Problems that it was tuned on\n\n{single_problems(usual | real)}",
        textwrap.fill(setting, 100, break_on_hyphens=False),
    ]
    page.write_text("\n\n".join([before + BEGIN, *parts, END + after]))
