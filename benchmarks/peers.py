"""Times saddle against other solvers. The code is in peers/; see docs/measurements/peers.md."""

import runpy
from pathlib import Path

if __name__ == "__main__":
    runpy.run_path(str(Path(__file__).with_suffix("")), run_name="__main__")
