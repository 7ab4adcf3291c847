#!/usr/bin/env bash
# Sets up, builds and runs one example:
#   examples/run.sh NAME ARGS...
#   examples/run.sh lad_mpi --ranks N ARGS...
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/../cmake/setup.sh"

usage() {
  echo "usage: examples/run.sh NAME ARGS..., where NAME is one of"
  for file in "$root"/examples/*.cpp; do echo "  $(basename "$file" .cpp)"; done
}

name=${1:-}
if [[ $name == --help || $name == -h ]]; then
  usage
  exit
elif [[ $name == */* || ! -f $root/examples/$name.cpp ]]; then
  [[ -z $name ]] || say "there is no example \"$name\""
  usage >&2
  exit 2
fi
shift

packages=("${base_packages[@]}")
if grep -q '^#include "support/' "$root/examples/$name.cpp"; then
  packages+=("${support_packages[@]}")
fi

command=("$root/build/examples/$name")
case $name in
  ct | mri | tv_denoise) packages+=("${image_packages[@]}") ;;
  lad_mpi)
    packages+=("${mpi_packages[@]}")
    ranks=2
    while (($# > 0)); do
      case $1 in
        --ranks)
          ranks=${2:-}
          (($# == 1)) || shift
          ;;
        --ranks=*) ranks=${1#*=} ;;
        *) command+=("$1") ;;
      esac
      shift
    done
    [[ $ranks =~ ^[1-9][0-9]*$ ]] || fail "--ranks is \"$ranks\", but must be a whole number from 1"
    command=("$root/cmake/mpiexec.sh" -n "$ranks" "${command[@]}")
    ;;
esac

install_packages "${packages[@]}"
build_target "$name" -DSADDLE_BUILD_EXAMPLES=ON
exec "${command[@]}" "$@"
