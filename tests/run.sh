#!/usr/bin/env bash
# Sets up, builds and runs the tests, with warnings as errors. Arguments go to ctest:
#   tests/run.sh
#   tests/run.sh -R operators
# SADDLE_DATA may name a folder of reference files with known answers.
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/../cmake/setup.sh"

if [[ -n ${SADDLE_DATA:-} ]]; then
  [[ -d $SADDLE_DATA ]] || fail "SADDLE_DATA is \"$SADDLE_DATA\", but must be a folder"
  SADDLE_DATA=$(cd "$SADDLE_DATA" && pwd)
  export SADDLE_DATA
fi

install_packages "${base_packages[@]}" "${support_packages[@]}" "${mpi_packages[@]}" \
  "${image_packages[@]}" catch2 python3

# The outside judge of linear and quadratic programs needs NumPy and SciPy.
python=$(command -v python3 || true)
if [[ -n ${SADDLE_DATA:-} ]]; then
  python_environment "$root/build/judge" "$root/tests/requirements.txt"
  python=$root/build/judge/bin/python
fi

build=$root/build/check
configure "$build" -DCMAKE_BUILD_TYPE=Check -DSADDLE_WERROR=ON -DSADDLE_BUILD_BENCHMARKS=OFF \
  -DCMAKE_REQUIRE_FIND_PACKAGE_Catch2=ON -DPython3_EXECUTABLE="$python"
cmake --build "$build" --parallel "$jobs"

# Tests run side by side, so an idle thread must not spin on a core that another test needs.
export OMP_WAIT_POLICY=${OMP_WAIT_POLICY:-passive}
exec ctest --test-dir "$build" --parallel "$jobs" --output-on-failure --no-tests=error \
  --timeout 600 "$@"
