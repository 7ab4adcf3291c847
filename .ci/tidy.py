"""Run clang-tidy on all the C++, or on the units whose names are given.

Nearly all of clang-tidy's time goes into Eigen's templates, so files are joined into few
translation units that share them: one for each folder of tests, and one for the rest.
"""

import os
import re
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OUTPUT = ROOT / "build/tidy"
SYSTEM = ["/usr/include/eigen3"]
# A unit that starts with this leaves the plans to the unit "precompiled", which checks them once.
PRECOMPILED = "#define SADDLE_PRECOMPILED\n"


def files(*patterns: str) -> list[Path]:
    return [file for pattern in patterns for file in sorted(ROOT.glob(pattern))]


def joined(sources: list[Path]) -> str:
    return "".join(f'#include "{source}"\n' for source in sources)


def reopened(source: Path) -> str:
    """In a namespace, a file's `namespace saddle::x` is a new one. This shows it the real one."""
    names = re.findall(r"^namespace (saddle[\w:]*) \{", source.read_text(), re.MULTILINE)
    return "".join(
        f"namespace {name} {{ using namespace ::saddle; using namespace ::{name}; }}\n"
        for name in (["saddle", *names] if names else [])
    )


def programs(sources: list[Path]) -> str:
    """Files with a main() each. Their includes come first, so that each can have a namespace."""
    text = ""
    for source in sources:
        for name in re.findall(r'^#include ([<"].*[>"])', source.read_text(), re.MULTILINE):
            beside = source.parent / name[1:-1]
            text += joined([beside]) if beside.is_file() else f"#include {name}\n"
    for source in sources:
        name = f"{source.parent.name}_{source.stem}"
        # A fuzzer's entry point has C linkage, which ignores namespaces.
        text += f"#define LLVMFuzzerTestOneInput {name}_entry\n"
        text += f"namespace {name} {{\n{reopened(source)}{joined([source])}}}\n"
        text += "#undef LLVMFuzzerTestOneInput\n"
    return text


def units() -> dict[str, str]:
    """The longest comes first, so that the cores finish together."""
    mains = files("examples/*.cpp", "benchmarks/*.cpp", "tests/package/*.cpp", "tests/fuzz/*.cpp")
    # These define what the others only declare.
    once = files("include/saddle/implementation.hpp", "cmake/precompiled/*.cpp")
    headers = [
        file
        for file in files("include/**/*.hpp")
        if file not in once and not file.stem.endswith("_impl")
    ]
    shared = headers + files("examples/support/**/*.cpp")
    result = {"programs": PRECOMPILED + programs(mains) + joined(shared)}
    result["precompiled"] = PRECOMPILED + joined(once)
    for folder in sorted({file.parent for file in files("benchmarks/*/*.cpp")}):
        result[f"benchmark_{folder.name}"] = PRECOMPILED + joined(sorted(folder.glob("*.cpp")))
    for folder in sorted({file.parent for file in files("tests/*/*_test.cpp")}):
        # A main.cpp configures Catch2, so it comes first.
        sources = sorted(folder.glob("*.cpp"), key=lambda file: (file.stem != "main", file))
        result[f"test_{folder.name}"] = PRECOMPILED + joined(sources)
    return result


def flags() -> list[str]:
    mpi = subprocess.check_output(["mpicxx", "--showme:incdirs"], text=True).split()
    return [
        *["-std=c++20", "-fopenmp", "-DOMPI_SKIP_MPICXX", "-w"],
        # These leave out much of Eigen, and none of the project.
        *["-DEIGEN_DONT_VECTORIZE", "-DEIGEN_NO_DEBUG"],
        *["-DSADDLE_HAS_TIFF", "-DSADDLE_HAS_UTF8PROC"],
        *['-DSADDLE_TRACES=""', '-DSADDLE_TEXTBOOK=""'],
        *[f"-I{ROOT / folder}" for folder in ("include", "tests", "examples", "benchmarks")],
        *[f"-isystem{folder}" for folder in SYSTEM + mpi],
        # Debian installs only one version's omp.h at a time, and the sanitizers need this one.
        "-idirafter/usr/lib/llvm-19/lib/clang/19/include",
    ]


def passes(name: str, text: str) -> bool:
    unit = OUTPUT / f"{name}.cpp"
    unit.write_text("".join(f"{line}  // NOLINT\n" for line in text.splitlines()))
    start = time.monotonic()
    result = subprocess.run(
        ["clang-tidy-22", "--quiet", f"--config-file={ROOT}/.clang-tidy", unit, "--", *flags()],
        capture_output=True,
        text=True,
        check=False,
    )
    if result.returncode != 0:
        print(result.stdout, result.stderr)
    print(f"clang-tidy {name}: {time.monotonic() - start:.0f} s", flush=True)
    return result.returncode == 0


def main() -> int:
    OUTPUT.mkdir(parents=True, exist_ok=True)
    texts = units()
    names = sys.argv[1:] or list(texts)
    if unknown := set(names) - set(texts):
        sys.exit(f"there is no unit {unknown.pop()}; the units are {', '.join(texts)}")
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(lambda name: passes(name, texts[name]), names))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
