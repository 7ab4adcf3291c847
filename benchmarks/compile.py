"""The time to compile the quickstart, against a file that makes two products with Eigen alone."""

import os
import resource
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TWO_PRODUCTS = """
#include <iostream>
int main() {
  const Eigen::MatrixXd K = Eigen::MatrixXd::Random(200, 50);
  Eigen::VectorXd x = Eigen::VectorXd::Random(50);
  const Eigen::VectorXd y = K * x;
  x = K.transpose() * y;
  std::cout << x[0] << '\\n';
}
"""


def seconds_to_compile(source: str) -> float:
    command = [os.environ.get("CXX", "g++"), "-std=c++20", "-O2", f"-I{ROOT / 'include'}"]
    command += ["-isystem", "/usr/include/eigen3", "-c", "-o", os.devnull, "-x", "c++", "-"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, input=source, text=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    sources = {
        "quickstart.cpp": (ROOT / "examples/quickstart.cpp").read_text(),
        "Two products, `<Eigen/Dense>`": "#include <Eigen/Dense>" + TWO_PRODUCTS,
        "Two products, `<Eigen/Core>`": "#include <Eigen/Core>" + TWO_PRODUCTS,
    }
    rounds = [[seconds_to_compile(source) for source in sources.values()] for _ in range(3)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    print("| File | Time | Quickstart / this |\n| --- | --- | --- |")
    for name, seconds in zip(sources, best, strict=True):
        print(f"| {name} | {seconds:.1f} s | {best[0] / seconds:.2f}x |")


if __name__ == "__main__":
    main()
