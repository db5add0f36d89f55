#!/bin/bash
# Runs the shards of a sweep on this machine with GNU parallel, then merges them.
set -euo pipefail

usage="usage: $0 SHARDS data.h5... -o DIR [other flags of terrain-sweep]"
case ${1:-} in
  -h | --help) echo "$usage" && exit 0 ;;
  '' | 0* | *[!0-9]*) echo "$usage" >&2 && exit 2 ;;
esac
shards=$1
shift

PATH=${TERRAIN_BIN:-$(dirname "$0")/../build/bin}:$PATH
command -v terrain-sweep >/dev/null || { echo "terrain-sweep: not found; run scripts/build.sh" >&2 && exit 1; }
command -v parallel >/dev/null || { echo "parallel: not found; install the Debian package parallel" >&2 && exit 1; }

# The shards that run at once share the cores, unless --threads is given.
cores=$(nproc)
jobs=$((shards < cores ? shards : cores))
threads=(--threads $((cores / jobs)))
for argument in "$@"; do
  if [[ $argument == --threads || $argument == --threads=* ]]; then threads=(); fi
done

# Whole quoted command lines go in as data, so that parallel reads no {} or ::: into a file name.
for ((shard = 1; shard <= shards; shard++)); do
  printf '%q ' terrain-sweep --shard "$shard/$shards" "${threads[@]}" "$@"
  echo '>&2'
done | PARALLEL_SHELL=$BASH parallel --plain --jobs "$jobs" --line-buffer --halt now,fail=1

exec terrain-sweep --merge "$@"
