"""run_module.py FILE [--data] runs a file's tests that need no reference data, or those that do.

If all are skipped it exits with 77, so that CTest shows that.
"""

import importlib
import sys
import unittest
from collections.abc import Iterator
from pathlib import Path


def cases(suite: unittest.TestSuite) -> Iterator[unittest.TestCase]:
    for test in suite:
        yield from cases(test) if isinstance(test, unittest.TestSuite) else [test]


def needs_data(test: unittest.TestCase) -> bool:
    method = getattr(test, test.id().rpartition(".")[2])
    return hasattr(test, "needs_data") or hasattr(method, "needs_data")


def main() -> int:
    file, wanted = Path(sys.argv[1]), "--data" in sys.argv
    sys.path.insert(0, str(file.parent))
    everything = unittest.defaultTestLoader.loadTestsFromModule(importlib.import_module(file.stem))
    chosen = [test for test in cases(everything) if needs_data(test) == wanted]
    result = unittest.TextTestRunner(verbosity=2).run(unittest.TestSuite(chosen))
    if not result.wasSuccessful():
        return 1
    return 77 if len(result.skipped) >= len(chosen) else 0


if __name__ == "__main__":
    sys.exit(main())
