# shellcheck shell=bash
# Set-up shared by the run.sh scripts and .ci/run, which source it. It writes only to standard
# error and never reads standard input.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}

say() { echo "saddle: $*" >&2; }

fail() {
  say "$@"
  exit 2
}

# Debian's names for what every build needs, and for what examples/support/ adds.
# shellcheck disable=SC2034
{
  base_packages=(g++ cmake make libeigen3-dev)
  support_packages=(libcli11-dev nlohmann-json3-dev zlib1g-dev libutf8proc-dev libfast-float-dev)
  image_packages=(libpng-dev libjpeg-dev libtiff-dev)
  mpi_packages=(libopenmpi-dev openmpi-bin)
}

is_installed() {
  case $1 in
    g++) command -v "${CXX:-c++}" >/dev/null ;;
    cmake | make | git | python3) command -v "$1" >/dev/null ;;
    *) dpkg-query --show --showformat '${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed ;;
  esac
}

# install_packages PACKAGE...: installs those that are missing.
install_packages() {
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    say "this needs your system's equivalents of the Debian packages $*"
    return
  fi

  local package missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  for package; do is_installed "$package" || missing+=("$package"); done
  ((${#missing[@]} > 0)) || return 0

  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      say "if the build fails, run as root: apt-get install ${missing[*]}"
      return
    fi
    apt=(sudo "${apt[@]}")
  fi
  say "installing ${missing[*]}"
  # One unreachable source fails the update, although the others may hold all that is needed.
  "${apt[@]}" update </dev/null >&2 || true
  "${apt[@]}" -o DPkg::Lock::Timeout=300 install -y --no-install-recommends "${missing[@]}" \
    </dev/null >/dev/null || fail "could not install ${missing[*]}"
}

# configure DIRECTORY CMAKE_ARGUMENT...
configure() {
  local directory=$1
  shift
  if [[ ! -f $directory/CMakeCache.txt && -z ${CMAKE_GENERATOR:-} ]] &&
    command -v ninja >/dev/null; then
    set -- -G Ninja "$@"
  fi
  cmake -S "$root" -B "$directory" "$@" </dev/null >&2
}

# with_progress LOG COMMAND...: runs the command with its output in LOG. If that takes a while, a
# terminal shows the seconds so far, and the build's own count of steps or per cent.
with_progress() {
  local log=$1 ticker status=0
  shift
  if [[ ! -t 2 || ${TERM:-} == dumb ]]; then
    "$@" >"$log" 2>&1
    return
  fi
  (
    width=$(stty size <&2 2>/dev/null | cut -d ' ' -f 2) start=$SECONDS
    while sleep 1 && kill -0 $$ 2>/dev/null; do
      printf '\r\e[K%.*s' $((width > 1 ? width - 1 : 79)) \
        "saddle: building, $((SECONDS - start)) s  $(grep -oE '^\[ *[1-9][0-9/%]*\]' "$log" | tail -n 1)"
    done
  ) >&2 9>&- &
  ticker=$!
  "$@" >"$log" 2>&1 || status=$?
  kill $ticker
  wait $ticker 2>/dev/null || true
  printf '\r\e[K' >&2
  return $status
}

# build_target TARGET CMAKE_ARGUMENT...: brings one target in build/ up to date, and shows the
# tools' output only if that fails.
# shellcheck disable=SC2317  # with_progress calls the inner functions.
build_target() (
  local target=$1 log=$root/build/$1.log
  shift
  mkdir -p "$root/build"
  exec 9>"$root/build/lock" </dev/null
  if command -v flock >/dev/null; then flock 9; fi

  make_it() { cmake --build "$root/build" --target "$target" --parallel "$jobs"; }
  configure_and_make() { configure "$root/build" -DCMAKE_BUILD_TYPE=Release "$@" && make_it; }

  # The log is kept only after a build that worked. Without one, CMake looks for dependencies again.
  if [[ -f $log ]] && with_progress "$log" make_it; then return; fi
  say "building $target"
  if ! with_progress "$log" configure_and_make "$@"; then
    cat "$log" >&2
    rm "$log"
    fail "could not build $target"
  fi
)

# python_environment DIRECTORY REQUIREMENTS_FILE...: fills a virtual environment.
python_environment() {
  local directory=$1 file copy
  shift
  install_packages python3 python3-venv
  [[ -x $directory/bin/pip ]] || python3 -m venv "$directory" </dev/null >&2
  for file; do
    copy=$directory/$(basename "$file")
    cmp -s "$file" "$copy" && continue
    say "installing the Python packages of ${file#"$root"/}"
    "$directory/bin/python" -m pip install --quiet --disable-pip-version-check -r "$file" \
      </dev/null >&2
    cp "$file" "$copy"
  done
}
