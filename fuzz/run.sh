#!/usr/bin/env bash
# Builds the libFuzzer targets with AddressSanitizer and UndefinedBehaviorSanitizer, and runs each for a while.
# Usage: fuzz/run.sh [SECONDS [TARGET...]]     The corpus and any finding stay in build/fuzz.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../scripts/common.sh"

seconds=${1:-60}
targets=("${@:2}")
((${#targets[@]} > 0)) || targets=(containers definitions tables pictures)

install_packages clang libclang-rt-dev
prepare_python
CC=clang CXX=clang++ cmake -S "$root/fuzz" -B "$build/fuzz" -G Ninja --log-level=WARNING
cmake --build "$build/fuzz" --parallel "$(nproc)"
PYTHONPATH=$root/tests/end_to_end "$build/venv/bin/python" "$root/fuzz/make_seeds.py" "$build/fuzz/corpus"

cd "$build/fuzz"
for target in "${targets[@]}"; do
  "./fuzz_$target" "corpus/$target" -max_total_time="$seconds" -max_len=16384 -timeout=10 -verbosity=0 -print_final_stats=1
done
