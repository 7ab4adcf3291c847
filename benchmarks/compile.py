"""The time to compile the quickstart, against a file that makes two products with Eigen alone."""

import os
import resource
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TWO_PRODUCTS = """
#include <Eigen/Dense>
#include <iostream>

int main() {
  const Eigen::MatrixXd K = Eigen::MatrixXd::Random(200, 50);
  Eigen::VectorXd x = Eigen::VectorXd::Random(50);
  const Eigen::VectorXd y = K * x;
  x = K.transpose() * y;
  std::cout << x[0] << '\\n';
}
"""
PRECOMPILED = "-DSADDLE_PRECOMPILED"


def seconds_to_compile(source: Path, output: Path, *flags: str) -> float:
    command = [os.environ.get("CXX", "g++"), "-std=c++20", "-O2", f"-I{ROOT / 'include'}"]
    command += ["-isystem", "/usr/include/eigen3", *flags, "-c", "-o", str(output), str(source)]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def measure(folder: Path) -> None:
    products, header, output = folder / "products.cpp", folder / "saddle.hpp", folder / "output.o"
    products.write_text(TWO_PRODUCTS)
    header.write_text("#include <saddle/saddle.hpp>\n")
    seconds_to_compile(header, folder / "saddle.hpp.gch", PRECOMPILED)
    quickstart = ROOT / "examples/quickstart.cpp"
    first_order, method = folder / "first_order.cpp", folder / "method.cpp"
    light = quickstart.read_text().replace("saddle.hpp", "first_order.hpp")
    first_order.write_text(light.replace("solve(problem)", "solve_first_order(problem)"))
    method.write_text(light.replace("solve(problem)", "Algorithm1(problem).solve()"))
    builder, guide = folder / "builder.cpp", (ROOT / "docs/guide/builder.md").read_text()
    builder.write_text(guide.split("```cpp")[1].split("```")[0])
    cases = {
        "Two products with `<Eigen/Dense>`": (products, [], 3),
        "The quickstart, header-only": (quickstart, [], 1),
        "With `solve_first_order`": (first_order, [], 2),
        "With `Algorithm1` and its own `solve`": (method, [], 2),
        "With `saddle::precompiled`": (quickstart, [PRECOMPILED], 3),
        "And a precompiled header": (quickstart, [PRECOMPILED, "-include", str(header)], 3),
        "The guide's `ProblemBuilder`, with `saddle::precompiled`": (builder, [PRECOMPILED], 3),
    }
    times = [
        min(seconds_to_compile(source, output, *flags) for _ in range(runs))
        for source, flags, runs in cases.values()
    ]
    print("| File | Time | Over the first |\n| --- | --- | --- |")
    for name, seconds in zip(cases, times, strict=True):
        print(f"| {name} | {seconds:.1f} s | {seconds / times[0]:.1f}x |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch))
