#!/usr/bin/env bash
# Both simulated comparisons, from demonstrations to tables: the paper's in DIR, and the tracking table in DIR/tracking.
# Run it again to resume.
# Usage: scripts/reproduce.sh DIR [--seed S] [--short] [--only paper|tracking]
#   --short  few demonstrations and trials, the paper's four methods only, and no tuning in closed loop
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

usage="usage: reproduce.sh DIR [--seed S] [--short] [--only paper|tracking]"
out="" seed=0 short=false only=""
while (($# > 0)); do
  case $1 in
    --seed) seed=${2:-} && shift ;;
    --seed=*) seed=${1#*=} ;;
    --short) short=true ;;
    --only) only=${2:-missing} && shift ;;
    -h | --help) sed -n '2,5s/^# //p' "$0" && exit ;;
    -*) fail 2 "unknown flag $1; $usage" ;;
    *) [[ -z $out ]] || fail 2 "more than one folder is given; $usage" && out=$(realpath -m -- "$1") ;;
  esac
  shift || true
done
[[ -n $out && $seed =~ ^[0-9]+$ ]] || fail 2 "give a folder, and a whole number as the seed; $usage"
[[ $only =~ ^(|paper|tracking)$ ]] || fail 2 "--only takes paper or tracking; $usage"

if [[ -z ${TERRAIN_BIN:-} ]]; then
  configure "$build"
  compile "$build" terrain-{sim,ingest,sweep,train,eval,inspect}
fi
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

# demonstrate FOLDER RUNS TRACKS: recordings of the scripted driver, and their dataset FOLDER/data.h5.
demonstrate() {
  [[ ! -f $1/data.h5 ]] || return 0
  step "Record and ingest $2 demonstrations on each of $3"
  mkdir -p "$1"
  [[ -d $1/recordings ]] || terrain-sim record -o "$1/recordings" --seed "$seed" --runs "$2" --tracks "$3" > /dev/null
  terrain-ingest --manifest "$1/recordings/manifest.csv" --config "$1/recordings/robot.json" -o "$1/data.h5" \
    > "$1/recordings.txt"
}

# sweep NAME FLAG...: a sweep of $data into sweeps/NAME.
sweep() {
  step "Sweep: $1"
  terrain-sweep "${data[@]}" -o "sweeps/$1" --seed "$seed" "${@:2}" > "$1.log"
  mv "$1.log" "sweeps/$1/table.txt"
}

# best NAME COLUMNS: the values, such as those of "kp_yaw ki_yaw", at the lowest score of a sweep.
best() {
  awk -F, -v wanted="$2" 'NR == 1 { for (i = 1; i <= NF; ++i) column[$i] = i; count = split(wanted, names, " "); next }
    NR == 2 || $column["score"] < lowest {
      lowest = $column["score"]
      for (i = 1; i <= count; ++i) values = (i > 1 ? values " " : "") $column[names[i]]
    }
    END { print values }' "sweeps/$1/summary.csv"
}

# train NAME FLAG...: models/NAME.h5 from $data, which joins $models.
train() {
  [[ -f models/$1.h5 ]] || terrain-train "${data[@]}" -o "models/$1.h5" "${@:2}" > "models/$1.txt"
  models+=("models/$1.h5")
}

paper_table() {
  local data=(data.h5) models=() laws=model trials=2 method
  local learned=(--steering learned)
  mkdir -p models
  if $short; then
    for method in lfd mm-lfd tral consistent; do
      local lambda2=()
      [[ $method != consistent ]] || lambda2=(--lambda2 10)
      sweep "$method" --method "$method" "${learned[@]}" --lambda1 100,1000,10000 "${lambda2[@]}" --folds 3 --quiet
      train "$method" --config "sweeps/$method/best.json" --quiet
    done
  else
    # Each method is tuned in closed loop on the same validation trials: nine choices of penalties, then its history.
    local tuned=(--score closed-loop --folds 3 "${learned[@]}")
    for method in lfd mm-lfd; do
      sweep "$method" --method "$method" "${tuned[@]}" --lambda1 10,100,1e3,3e3,1e4,3e4,1e5,3e5,1e6
      train "$method" --config "sweeps/$method/best.json"
    done
    sweep tral --method tral "${tuned[@]}" --lambda1 100,300,1000,2000,4000,8000,16000,32000,64000
    sweep consistent --method consistent "${tuned[@]}" --lambda1 300,3000,15000 --lambda2 1,10,100
    for method in tral consistent; do
      sweep "$method-history" "${tuned[@]}" --config "sweeps/$method/best.json" --history 5,15,30
      train "$method" --config "sweeps/$method-history/best.json"
    done
    # These two drive with tral's policy.
    sweep tral-pi --method tral-pi "${tuned[@]}" --config sweeps/tral-history/best.json --sample 12
    train tral-pi --config sweeps/tral-pi/best.json
    train consistent-plus --method consistent-plus --config sweeps/tral-history/best.json
    laws=model,printed trials=10
  fi
  step "The paper's table: $trials test trials for each track and method"
  terrain-eval simulate --model "${models[@]}" --offset-law "$laws" --relabel --trials "$trials" --seed "$seed" -o . \
    --picture grass-large-rock/tral/1 grass-large-rock/consistent/1 > tables.txt
}

# Tunes gain-pi's gains of speed and of yaw rate in turn. Each grid holds a pair of gains with their halves and
# doubles, and moves until its best point is its middle. Leaves them in $kp and $ki.
tune_gain_pi() {
  local -A gains=([speed]="2 64" [yaw]="8 2")
  local axes=(speed yaw) round unmoved=0 axis other p i found
  around() { awk -v gain="$1" 'BEGIN { printf "%.10g,%.10g,%.10g", gain / 2, gain, gain * 2 }'; }
  for ((round = 1; unmoved < 2; ++round)); do
    ((round <= 24)) || fail 1 "the gains of gain-pi do not settle; see $PWD/sweeps"
    axis=${axes[round % 2]} other=${axes[1 - round % 2]}
    read -r p i <<< "${gains[$axis]}"
    sweep "gain-pi-$round" "${blind[@]}" "${planned[@]}" "--kp-$axis" "$(around "$p")" "--ki-$axis" "$(around "$i")" \
      "--kp-$other" "${gains[$other]% *}" "--ki-$other" "${gains[$other]#* }" --quiet
    found=$(best "gain-pi-$round" "kp_$axis ki_$axis")
    if [[ $found == "${gains[$axis]}" ]]; then unmoved=$((unmoved + 1)); else unmoved=0; fi
    gains[$axis]=$found
  done
  kp=${gains[speed]% *},${gains[yaw]% *} ki=${gains[speed]#* },${gains[yaw]#* }
}

tracking_table() (
  local shown=ice-patches,mud-patches,wet-patches,slopes,side-slopes,tight-curves # look-alikes is never shown
  demonstrate tracking $((runs / 2)) "$shown"
  cd tracking
  mkdir -p models
  local data=(../data.h5 data.h5) models=() kp ki trials
  # Under the planner gain-pi reads no features, so its model needs next to no policy.
  local blind=(--method tral-pi --modalities route --history 1 --lambda1 1)
  # Tuning leaves out all but one of the tracks with rocks, where a failure is luck more than it is the gains.
  local planned=(--score closed-loop --reference planner --folds 2
    --tracks "grass,sand,gravel,medium-rock,mixed-1,$shown,look-alikes")
  if $short; then
    trials=2
    train gain-pi "${blind[@]}" --kp 2,4 --ki 16,4 --quiet
    train consistent --method consistent --lambda1 1000 --quiet
    train consistent-plus --method consistent-plus --lambda1 1000 --quiet
  else
    trials=8
    tune_gain_pi
    train gain-pi "${blind[@]}" --kp "$kp" --ki "$ki"
    # consistent-plus gets only what a user would find from the recordings.
    sweep consistent-plus --method consistent-plus --history 15 --folds 3
    train consistent-plus --config sweeps/consistent-plus/best.json
    sweep consistent --method consistent "${planned[@]}" --lambda1 "$(best consistent-plus lambda1)" \
      --lambda2 1,10,100,1000 --history 15
    train consistent --config sweeps/consistent/best.json
  fi
  step "The tracking table: $trials test trials for each track and column"
  terrain-eval simulate --reference planner --model models/{gain-pi,consistent,consistent-plus}.h5 --trials "$trials" \
    --seed "$seed" -o . --picture ice-patches/gain-pi/1 ice-patches/consistent-plus/1 > tables.txt
)

if $short; then runs=3; else runs=8; fi
demonstrate . "$runs" grass,sand,gravel,medium-rock,large-rock
[[ $only == tracking ]] || paper_table
[[ $only == paper ]] || tracking_table
report=.
[[ -f results.json ]] || report=tracking
step "Wrote $(realpath "$(terrain-eval report "$report")")"
[[ $only == tracking ]] || cat tables.txt
[[ $only == paper ]] || cat tracking/tables.txt
