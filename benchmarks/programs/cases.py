"""The sets of programs, and the folder in which each program is kept unpacked and parsed."""

import csv
import gzip
import pickle
from dataclasses import dataclass
from pathlib import Path

from mps import Model, read_model

LINEAR_SETS = ("netlib", "kennington", "netlib-infeasible", "lp-large")
SETS = (*LINEAR_SETS, "maros-meszaros")
# On these, every program had a part in tuning.
TUNED_SETS = ("kennington", "netlib-infeasible", "lp-large")
TEXT, PARSED = "program.mps", "model.pickle"


@dataclass(frozen=True)
class Case:
    set: str
    name: str
    unseen: bool  # saddle was not tuned on it.
    optimum: float | None  # None if it is infeasible, and infinite if it is not listed.
    source: Path
    folder: Path

    @property
    def key(self) -> str:
        return f"{self.set}/{self.name}"

    def unpack(self) -> None:
        parsed = self.folder / PARSED
        if parsed.exists() and parsed.stat().st_mtime >= self.source.stat().st_mtime:
            return
        try:
            text = gzip.decompress(self.source.read_bytes())
            model = read_model(text.decode("latin-1"))
        except (EOFError, LookupError, OSError, ValueError) as error:
            raise ValueError(f"cannot read {self.source}: {error}") from error
        self.folder.mkdir(parents=True, exist_ok=True)
        (self.folder / TEXT).write_bytes(text)
        write_whole(parsed, pickle.dumps(model))


def write_whole(path: Path, content: bytes) -> None:
    """An interruption leaves the old file or the new one, never a part."""
    draft = path.with_suffix(".draft")
    draft.write_bytes(content)
    draft.replace(path)


def load_model(folder: Path) -> Model:
    model: Model = pickle.loads((folder / PARSED).read_bytes())
    return model


def list_cases(data: Path, set_name: str, work: Path) -> list[Case]:
    cases = []
    with (data / set_name / "expected.csv").open() as file:
        for number, line in enumerate(csv.DictReader(file)):
            packed = line.get("file") or f"{line['name']}.mps.gz"
            name = packed.split(".")[0]
            listed = float(line.get("objective") or line.get("optimum") or "inf")
            optimum = None if line.get("status") == "infeasible" else listed
            unseen = number % 2 == 1 and set_name not in TUNED_SETS
            source, folder = data / set_name / packed, work / set_name / name
            cases.append(Case(set_name, name, unseen, optimum, source, folder))
    return cases
