#!/usr/bin/env bash
# A compiler launcher: compile_once.sh FOLDER COMPILER ARGUMENT...
# A file that preprocesses to the same text as an earlier one gets that one's object, from FOLDER.
# ccache would not do, as it also compares the paths at which the headers were found.
set -euo pipefail
folder=$1
shift
for argument; do
  [[ ${previous:-} != -o ]] || object=$argument
  previous=$argument
done

"$@" -E -P
kept=$folder/$(tr -s ' \n' ' ' <"${object:?}" | git hash-object --stdin).o
if [[ ! -f $kept ]]; then
  "$@"
  cp "$object" "$kept"
fi
cp "$kept" "$object"
