"""The project's folder, and the compiler that CMake chose."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def check_syntax(source: str) -> subprocess.CompletedProcess[str]:
    """Compile the text as far as its errors, which end up in stderr."""
    command = Path(os.environ["SADDLE_COMPILER"]).read_text().splitlines()
    return subprocess.run(
        [*command, "-w", "-x", "c++", "-"],
        input=source,
        capture_output=True,
        text=True,
        check=False,
    )
