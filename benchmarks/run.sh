#!/usr/bin/env bash
# Sets up, builds and runs one benchmark: benchmarks/run.sh NAME ARGS...
# If NAME.py exists it is run instead, with the path of the program NAME, if there is one, as its
# first argument. It gets the Python packages of requirements.txt and NAME-requirements.txt, unless
# SADDLE_PYTHON names an interpreter, and the Debian packages of NAME-packages.txt.
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/../cmake/setup.sh"
here=$root/benchmarks

has_program() { [[ -f $here/$1.cpp ]] || compgen -G "$here/$1/*.cpp" >/dev/null; }
has_script() { [[ -f $here/$1.py ]] && grep -q __main__ "$here/$1.py"; }

usage() {
  local file name
  echo "usage: benchmarks/run.sh NAME ARGS..., where NAME is one of"
  for file in "$here"/*; do
    name=$(basename "$file")
    name=${name%.*}
    if has_program "$name" || has_script "$name"; then echo "  $name"; fi
  done | sort -u
}

if [[ ${1:-} == --help || ${1:-} == -h ]]; then
  usage
  exit
elif (($# == 0)); then
  usage >&2
  say "running sweep"
  set -- sweep
fi
name=$1
shift
if [[ $name == */* ]] || ! { has_program "$name" || has_script "$name"; }; then
  say "there is no benchmark \"$name\""
  usage >&2
  exit 2
fi

if [[ -f $here/$name-packages.txt ]]; then
  # shellcheck disable=SC2046  # Each word is a package.
  install_packages $(sed 's/#.*//' "$here/$name-packages.txt")
fi

command=()
if has_script "$name"; then
  if [[ -z ${SADDLE_PYTHON:-} ]]; then
    requirements=("$here/requirements.txt")
    [[ ! -f $here/$name-requirements.txt ]] || requirements+=("$here/$name-requirements.txt")
    python_environment "$root/build/venv" "${requirements[@]}"
  fi
  command+=("${SADDLE_PYTHON:-$root/build/venv/bin/python}" "$here/$name.py")
fi
if has_program "$name"; then
  install_packages "${base_packages[@]}" "${support_packages[@]}" libbenchmark-dev
  build_target "benchmark_$name" -DSADDLE_BUILD_BENCHMARKS=ON
  command+=("$root/build/benchmarks/$name")
fi
exec "${command[@]}" "$@"
