#!/usr/bin/env bash
# Builds and runs the outside project in this folder through the installed package, a CPack archive,
# add_subdirectory, FetchContent, pkg-config, <saddle/implementation.hpp> and Conan.
set -euo pipefail
# shellcheck source=cmake/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../cmake/setup.sh"
install_packages "${base_packages[@]}" "${mpi_packages[@]}" git pkg-config
python_environment "$root/build/conan" "$root/tests/package/requirements.txt"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# A repository of the files as they are now, committed or not.
mkdir "$work/source" "$work/archive"
cp -R "$root"/{CMakeLists.txt,LICENSE,cmake,include,examples,tests,benchmarks} "$work/source"
git -C "$work/source" init --quiet --initial-branch main
git -C "$work/source" add .
git -C "$work/source" -c user.name=test -c user.email=test@localhost -c commit.gpgsign=false \
  commit --quiet --message snapshot

cmake -S "$work/source" -B "$work/build" -DSADDLE_BUILD_{EXAMPLES,TESTS,BENCHMARKS}=OFF >/dev/null
cmake --install "$work/build" --prefix "$work/installed" >/dev/null
(cd "$work/build" && cpack >/dev/null)
tar -xzf "$work"/build/saddle-*.tar.gz -C "$work/archive" --strip-components 1

export PKG_CONFIG_PATH=$work/archive/share/pkgconfig CONAN_HOME=$work/conan
version=$(pkg-config --modversion saddle)

launcher=("$root/tests/package/compile_once.sh" "$work")

# with_cmake WAY FROM OPENMP LINKED CMAKE_ARGUMENT...
with_cmake() {
  local build=$work/$1-$3-${4#*::}
  cmake -S "$root/tests/package" -B "$build" -DWAY="$1" -DFROM="$work/$2" -DSADDLE_OPENMP="$3" \
    -DLINKED="$4" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON -DCMAKE_CXX_EXTENSIONS=OFF \
    -DCMAKE_CXX_COMPILER_LAUNCHER="${launcher[0]};${launcher[1]}" "${@:5}" &&
    cmake --build "$build" --parallel "$jobs" &&
    ! grep -E ' -(m|O|W)' "$build/compile_commands.json" &&
    [[ $("$build/consumer") == "$version, OpenMP $3" ]]
}

with_pkg_config() {
  local flags
  read -ra flags <<<"$(pkg-config --cflags saddle)"
  c++ -std=c++20 -Wall -Wextra -Werror "${flags[@]}" "$root/tests/package/consumer.cpp" \
    -o "$work/plain" && [[ $("$work/plain") == "$version, OpenMP OFF" ]]
}

# Without CMake, one file compiles the plans for all the others.
with_implementation() {
  local flags
  read -ra flags <<<"$(pkg-config --cflags saddle)"
  echo '#include <saddle/implementation.hpp>' >"$work/plans.cpp"
  c++ -std=c++20 -O0 -Wall -Wextra -Werror -DSADDLE_PRECOMPILED "${flags[@]}" "$work/plans.cpp" \
    "$root/tests/package/consumer.cpp" -o "$work/once" &&
    [[ $("$work/once") == "$version, OpenMP OFF" ]]
}

with_conan() {
  local conan=$root/build/conan/bin/conan flags=(--no-remote -s compiler.cppstd=20 -s build_type=Debug)
  "$conan" profile detect &&
    "$conan" create "$root/tests/package/system_eigen.py" "${flags[@]}" &&
    "$conan" create "$work/source/cmake" "${flags[@]}" &&
    "$conan" install --requires "saddle/$version" -g CMakeDeps -of "$work/deps" "${flags[@]}" &&
    with_cmake conan deps ON saddle::saddle -DCMAKE_PREFIX_PATH="$work/deps" \
      -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG= -DCMAKE_CXX_STANDARD=20
}

check() {
  local log
  if log=$("$@" 2>&1); then
    echo "passed: $*"
  else
    printf '%s\nFAILED: %s\n' "$log" "$*"
    touch "$work/failed"
  fi
}

each_way() {
  for way in installed:installed archive:archive subdirectory:source fetch:source; do
    check with_cmake "${way%:*}" "${way#*:}" "$@"
  done
}

{ each_way ON saddle::saddle && check with_pkg_config && check with_conan; } &
each_way OFF saddle::precompiled
check with_implementation
wait
[[ ! -e $work/failed ]]
