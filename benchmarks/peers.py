"""Times saddle against other solvers. The code is in peers/, and docs/peers.md describes it."""

import runpy
from pathlib import Path

if __name__ == "__main__":
    runpy.run_path(str(Path(__file__).with_suffix("")), run_name="__main__")
