#!/usr/bin/env bash
# Fuzzes the readers under the address and undefined-behaviour sanitizers.
#
#   tests/fuzz/run.sh [SECONDS [table|libsvm|matrix_market|mps|conic|picture|model ...]]
#
# By default each runs for ten minutes. Builds, corpora and findings stay in FUZZ_DIR
# (build/fuzz), so a later run goes on from the last. It needs Clang with libFuzzer, named by CXX,
# and the libraries of the programs.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
support=$root/examples/support
work=${FUZZ_DIR:-$root/build/fuzz}
compiler=${CXX:-clang++-19}
seconds=${1:-600}
targets=("${@:2}")
((${#targets[@]})) || targets=(table libsvm matrix_market mps conic picture model)

read -ra eigen <<<"$(pkg-config --cflags eigen3 2>/dev/null || echo -I/usr/include/eigen3)"
flags=(-std=c++20 -O1 -gline-tables-only "-fsanitize=address,undefined,fuzzer"
  -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS "-I$root/examples" "-I$root/tests" "${eigen[@]}"
  "-I$root/include" -DSADDLE_HAS_TIFF -DSADDLE_HAS_UTF8PROC)

# compile NAME SOURCE... compiles the sources as one unit, unless its object is newer than them and
# every header, and adds the object to `inputs`.
compile() {
  local unit=$work/$1
  shift
  if [[ ! -e $unit.o || -n $(find "$@" "$support"/*/*.hpp "$root"/tests/*/invariants.hpp -newer "$unit.o") ]]; then
    printf '#include "%s"\n' "$@" >"$unit.cpp"
    "$compiler" "${flags[@]}" -c "$unit.cpp" -o "$unit.o"
  fi
  inputs+=("$unit.o")
}

seed() {
  case $1 in
    table)
      printf 'Title\n\n"a b",c,y\n1.5,red,2\n"1,200.5",blue,3\nNA,red,4\n7,red,5\n' >"$2/commas"
      printf ';x;y\r\nup;1,5;-2\r\ndown;1.000,25;0\r\n' >"$2/semicolons"
      printf '# x y\n1 2\n3\t4\n' >"$2/spaces"
      printf 'y,x\n1,\xc3\xa9\n2,e\xcc\x81\n3,a\n' >"$2/accents"
      gzip -n <"$2/spaces" >"$2/packed"
      ;;
    libsvm) printf '+1 qid:3 1:0.5 7:-2e3 # note\n-1 3:1 0:4\n1\n' >"$2/rows" ;;
    matrix_market)
      printf '%%%%MatrixMarket matrix coordinate real symmetric\n%% note\n3 3 2\n1 1 2.5\n3 1 -1\n' >"$2/coordinate"
      printf '%%%%MatrixMarket matrix array integer general\n2 1\n4\n5\n' >"$2/array"
      ;;
    mps)
      printf '%s\n' 'NAME m' 'OBJSENSE MAX' ROWS ' N o' ' L a' ' E b' COLUMNS " m 'MARKER' 'INTORG'" \
        ' x o 1 a 2' " m 'MARKER' 'INTEND'" ' y b 3' RHS ' s a 4 o 1' RANGES ' s b -2' BOUNDS \
        ' UP s x 4' ' MI s y' ENDATA >"$2/free"
      printf '%s\n' ROWS ' G  R 1' COLUMNS '    X 1       R 1                1.5' ENDATA >"$2/fixed"
      cp "$root"/tests/programs/lp/*.lp "$2"
      ;;
    conic) cp "$root"/examples/data/*.{cbf,dat-s} "$2" ;;
    model) cp "$root"/tests/programs/models/*.json "$2" ;;
    picture)
      cp "$root"/tests/programs/cases/*.jpg "$root"/tests/fuzz/pictures/* "$2"
      printf 'P2 2 1 7 0 7' >"$2/plain"
      printf 'P6\n# c\n1 1\n300\n\0\1\0\2\0\3' >"$2/raw"
      ;;
  esac
}

mkdir -p "$work"
for target in "${targets[@]}"; do
  inputs=()
  compile "${target}_fuzzer" "$root/tests/fuzz/${target}_fuzzer.cpp"
  compile io "$support"/io/*.cpp
  case $target in
    mps) compile mps "$support"/mps/*.cpp ;;
    conic) compile conic "$support"/conic/*.cpp ;;
    model) compile model "$support/model.cpp" ;;
    picture) compile image "$support"/image/*.cpp ;;
  esac
  "$compiler" "${flags[@]}" "${inputs[@]}" -lz -lutf8proc -lpng -ljpeg -ltiff \
    -o "$work/${target}_fuzzer"
  mkdir -p "$work/corpus/$target"
  seed "$target" "$work/corpus/$target"
  "$work/${target}_fuzzer" "$work/corpus/$target" "-dict=$root/tests/fuzz/words.dict" \
    "-max_total_time=$seconds" -max_len=1024 -timeout=20 -rss_limit_mb=6000 \
    "-artifact_prefix=$work/$target-"
done
