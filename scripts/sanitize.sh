#!/usr/bin/env bash
# Runs tests under AddressSanitizer and UndefinedBehaviorSanitizer, in a build of their own.
# Usage: scripts/sanitize.sh [all]     By default, those of the stages that read users' files. The others compute so
# much that they need an optimised build, which is slow to make.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
cd "$root"

case ${1:-} in
  "")
    folder=$build/sanitize flags=-O0
    stages=(base data features recording streams ingest)
    targets=(terrain-ingest "${stages[@]/%/_tests}")
    unit_tests="^($(IFS='|' && echo "${stages[*]}"))\\."
    python_tests=(tests/end_to_end/test_{recordings,ingest}.py)
    ;;
  all) folder=$build/sanitize-all flags="-O1 -g1" targets=(all) unit_tests=. python_tests=() ;;
  *) fail 2 "cannot take $1; give \"all\" or nothing" ;;
esac

prepare_python
configure "$folder" -DTERRAIN_SANITIZE=ON -DTERRAIN_BUILD_TESTS=ON -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="$flags"
compile "$folder" "${targets[@]}"

# The sanitizers' own exit code, 1, would pass for a refusal of bad input.
export ASAN_OPTIONS=exitcode=86 UBSAN_OPTIONS=exitcode=86:print_stacktrace=1
ctest --test-dir "$folder" --parallel "$(nproc)" --output-on-failure --no-tests=error --tests-regex "$unit_tests"
TERRAIN_BIN=$folder/bin "$build/venv/bin/python" -m pytest --quiet --numprocesses "$(nproc)" "${python_tests[@]}"
