"""The project's folder, and the compiler that CMake chose."""

import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def compiler_and_flags() -> tuple[str, list[str]]:
    """The flags give the standard and the include folders, and ask for no output."""
    compiler, *flags = Path(os.environ["SADDLE_COMPILER"]).read_text().splitlines()
    return compiler, flags


def run(*command: str | Path, source: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, input=source, capture_output=True, text=True, check=False)


def check_syntax(
    source: str, warning_compiler: str | None = None, extra_flags: Sequence[str] = ()
) -> subprocess.CompletedProcess[str]:
    """Compile the text as far as its errors, which end up in stderr, or have another warn too."""
    compiler, flags = compiler_and_flags()
    command = [warning_compiler] if warning_compiler else [compiler, "-w"]
    return run(*command, *flags, *extra_flags, "-x", "c++", "-", source=source)


def predefined_macros(compiler: str, *flags: str) -> str:
    """Empty if the compiler refuses the flags."""
    return run(compiler, *flags, "-dM", "-E", "-x", "c++", "-").stdout
