"""A solver in a process of its own, which lives from one problem to the next.

A request is the line "SETTING OPTIMUM LIMIT FOLDER". The solver reads the problem, prints
"started", solves it, writes answer.f64, and prints "finished SECONDS ITERATIONS", with 0 iterations
if it does not count them. Other output is ignored.
"""

import os
import select
import signal
import subprocess
import time
from collections.abc import Sequence
from pathlib import Path

READING_SECONDS = 120
# These would keep OpenBLAS from choosing the kernels for this CPU.
BLAS_OVERRIDES = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")


class Process:
    def __init__(self, command: Sequence[str], log: Path) -> None:
        self.command = command
        self.log = log
        self.child: subprocess.Popen[bytes] | None = None

    def solve(
        self, folder: Path, setting: float, optimum: float, limit: float, deadline: float
    ) -> tuple[float, int]:
        """The seconds and iterations. Raises TimeoutError if the solve outlasts the deadline, and
        ChildProcessError if the solver dies."""
        child = self.child = self.child or self.start()
        assert child.stdin
        try:
            os.killpg(child.pid, signal.SIGCONT)
            child.stdin.write(f"{setting!r} {optimum!r} {limit!r} {folder}\n".encode())
            self.await_line(b"started", READING_SECONDS)
            _, seconds, iterations = self.await_line(b"finished", deadline).split()
        except OSError:
            self.stop()
            raise
        # Threads that spin while they wait for work would slow the next solver.
        os.killpg(child.pid, signal.SIGSTOP)
        return float(seconds), int(iterations)

    def start(self) -> subprocess.Popen[bytes]:
        with self.log.open("ab") as log:
            return subprocess.Popen(
                self.command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env={key: value for key, value in os.environ.items() if key not in BLAS_OVERRIDES},
                start_new_session=True,
            )

    def stop(self) -> None:
        if self.child:
            os.killpg(self.child.pid, signal.SIGKILL)
            self.child.communicate()
            self.child = None

    def await_line(self, word: bytes, seconds: float) -> bytes:
        assert self.child and self.child.stdout
        end = time.monotonic() + seconds
        while select.select([self.child.stdout], [], [], max(end - time.monotonic(), 0))[0]:
            line = self.child.stdout.readline()
            if not line:
                raise ChildProcessError(f"the solver died; see {self.log}")
            if line.startswith(word):
                return line
        raise TimeoutError(f"{self.command[0]} gave no answer in {seconds:g} s")
