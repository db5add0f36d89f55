#!/usr/bin/env bash
# Runs reproduce.sh for several seeds, into DIR/seed-S, and pools them: the paper's table into DIR and the tracking table
# into DIR/tracking, with intervals that span demonstrations, tuning and trials. Run it again to resume.
# Usage: scripts/reproduce_seeds.sh DIR [--seeds N] [--short] [--only paper|tracking]
#   --seeds  seeds 1 to N (default: 5); as many run at once as there are cores
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

usage="usage: reproduce_seeds.sh DIR [--seeds N] [--short] [--only paper|tracking]"
out="" seeds=5 passed=()
while (($# > 0)); do
  case $1 in
    --seeds) seeds=${2:-} && shift ;;
    --short) passed+=("$1") ;;
    --only) passed+=("$1" "${2:-}") && shift ;;
    -h | --help) sed -n '2,5s/^# //p' "$0" && exit ;;
    -*) fail 2 "unknown flag $1; $usage" ;;
    *) [[ -z $out ]] || fail 2 "more than one folder is given; $usage" && out=$(realpath -m -- "$1") ;;
  esac
  shift || true
done
[[ -n $out && $seeds =~ ^([2-9]|[1-9][0-9]+)$ ]] || fail 2 "give a folder, and at least two seeds; $usage"

[[ -n ${TERRAIN_BIN:-} ]] || "$root/scripts/build.sh"
export TERRAIN_BIN=${TERRAIN_BIN:-$build/bin}
mkdir -p "$out"

folders=()
for ((seed = 1; seed <= seeds; ++seed)); do folders+=("$out/seed-$seed"); done
# shellcheck disable=SC2016 # the inner shell expands these
seq "$seeds" | xargs -P "$(nproc)" -I '<S>' bash -c \
  'echo "Seed $1, with its log in $2.log" >&2 && "$0" "$2" --seed "$1" "${@:3}" > "$2.log" 2>&1' \
  "$root/scripts/reproduce.sh" '<S>' "$out/seed-<S>" "${passed[@]}" ||
  fail 1 "a seed failed; see the ends of $out/seed-*.log"

report=$out/tracking
for table in /tracking ""; do
  [[ -f ${folders[0]}$table/results.json ]] || continue
  "$TERRAIN_BIN/terrain-eval" pool "${folders[@]/%/$table}" -o "$out$table"
  report=$out$table
done
echo "[$SECONDS s] Wrote $("$TERRAIN_BIN/terrain-eval" report "$report")" >&2
