#!/usr/bin/env bash
# The paper's comparison in the simulator: records demonstrations on the five single terrains, ingests them, tunes and
# trains every method, and drives test trials on all nine tracks. Run it again to resume.
# Usage: scripts/reproduce.sh DIR [--seed S] [--short]
#   --short  few demonstrations and trials, the paper's four methods only, and tuning by replay
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

usage="usage: reproduce.sh DIR [--seed S] [--short]"
out="" seed=0 short=false
while (($# > 0)); do
  case $1 in
    --seed) seed=${2:-} && shift ;;
    --seed=*) seed=${1#*=} ;;
    --short) short=true ;;
    -h | --help) sed -n '2,5s/^# //p' "$0" && exit ;;
    -*) fail 2 "unknown flag $1; $usage" ;;
    *) [[ -z $out ]] || fail 2 "more than one folder is given; $usage" && out=$(realpath -m -- "$1") ;;
  esac
  shift || true
done
[[ -n $out && $seed =~ ^[0-9]+$ ]] || fail 2 "give a folder, and a whole number as the seed; $usage"

[[ -n ${TERRAIN_BIN:-} ]] || "$root/scripts/build.sh"
PATH=${TERRAIN_BIN:-$build/bin}:$PATH

settings="seed $seed, short $short, $(terrain-sim --version)"
if [[ -f $out/settings.txt ]]; then
  [[ $(< "$out/settings.txt") == "$settings" ]] || fail 1 "$out was made with $(< "$out/settings.txt"); choose a new folder"
elif [[ -e $out && -n $(ls -A "$out") ]]; then
  fail 1 "$out is not empty; choose a new folder"
fi
mkdir -p "$out"
cd "$out"
echo "$settings" > settings.txt

step() { echo "[$SECONDS s] $*" >&2; }

# sweep NAME FLAG...: a sweep into sweeps/NAME.
sweep() {
  step "Sweep: $1"
  terrain-sweep data.h5 -o "sweeps/$1" --seed "$seed" "${@:2}" > "$1.log"
  mv "$1.log" "sweeps/$1/table.txt"
}

# train METHOD SWEEP: the model with that sweep's best settings.
models=()
train() {
  terrain-train data.h5 -o "models/$1.h5" --config "sweeps/$2/best.json" --quiet > /dev/null
  models+=("models/$1.h5")
}

if $short; then runs=3 trials=2; else runs=8 trials=10; fi
if [[ ! -f data.h5 ]]; then
  step "Record and ingest $runs demonstrations of each single terrain"
  [[ -d recordings ]] || terrain-sim record -o recordings --seed "$seed" --runs "$runs" > /dev/null
  terrain-ingest --manifest recordings/manifest.csv --config recordings/robot.json -o data.h5 > recordings.txt
fi

if $short; then
  for method in lfd mm-lfd tral consistent; do
    lambda2=()
    [[ $method != consistent ]] || lambda2=(--lambda2 10)
    sweep "$method" --method "$method" --lambda1 100,1000,10000 "${lambda2[@]}" --folds 3 --quiet
    train "$method" "$method"
  done
  laws=model
else
  # Each method is tuned in closed loop on the same validation trials: nine choices of penalties, then its history.
  closed_loop=(--score closed-loop --folds 3)
  for method in lfd mm-lfd; do
    sweep "$method" --method "$method" "${closed_loop[@]}" --lambda1 100,1e3,3e3,1e4,3e4,6e4,1e5,3e5,1e6
    train "$method" "$method"
  done
  sweep tral --method tral "${closed_loop[@]}" --lambda1 100,300,1000,2000,4000,8000,16000,32000,64000
  sweep consistent --method consistent "${closed_loop[@]}" --lambda1 300,3000,15000 --lambda2 1,10,100
  for method in tral consistent; do
    sweep "$method-history" "${closed_loop[@]}" --config "sweeps/$method/best.json" --history 5,15,30
    train "$method" "$method-history"
  done
  # These two drive with tral's policy, and get the same number of tries at their own settings.
  for method in tral-pi consistent-plus; do
    sweep "$method" --method "$method" "${closed_loop[@]}" --config sweeps/tral-history/best.json --sample 20
    train "$method" "$method"
  done
  laws=model,printed
fi

step "Drive $trials test trials for each track and method"
terrain-eval simulate --model "${models[@]}" --offset-law "$laws" --trials "$trials" --seed "$seed" -o . \
  --picture grass-large-rock/tral/1 grass-large-rock/consistent/1 > tables.txt
terrain-eval report . > /dev/null
step "Wrote $out/results.json and $out/report.html"
cat tables.txt
