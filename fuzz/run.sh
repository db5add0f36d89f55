#!/usr/bin/env bash
# Builds the libFuzzer targets with AddressSanitizer and UndefinedBehaviorSanitizer, and runs each for a while.
# Usage: fuzz/run.sh [SECONDS [TARGET...]]     The corpus and any finding stay in build/fuzz.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../scripts/common.sh"

seconds=${1:-60}
targets=("${@:2}")
((${#targets[@]} > 0)) || targets=(containers definitions tables documents clouds lzf pictures drives settings)

install_build_packages
install_packages clang libclang-rt-dev python3-pil
prepare_python
CC=clang CXX=clang++ cmake -S "$root/fuzz" -B "$build/fuzz" -G Ninja --log-level=WARNING
cmake --build "$build/fuzz" --parallel "$(nproc)" --target "${targets[@]/#/fuzz_}"
PYTHONPATH=$root/tests/end_to_end "$build/venv/bin/python" "$root/fuzz/make_seeds.py" "$build/fuzz/corpus"

cd "$build/fuzz"
printf '%s\n' "${targets[@]}" | xargs -P "$(nproc)" -I {} sh -c "terrain/bin/fuzz_{} corpus/{} -artifact_prefix={}- \
  -max_total_time=$((seconds)) -max_len=16384 -timeout=10 -entropic=0 -print_final_stats=1 2> {}.log || echo {}: a finding, in {}.log" |
  tee findings.txt
for target in "${targets[@]}"; do
  echo "$target: $(sed -n 's/^stat::number_of_executed_units: *//p' "$target.log") inputs"
done
[[ ! -s findings.txt ]] || fail 1 "see the logs in $build/fuzz"
