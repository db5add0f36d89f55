#!/usr/bin/env bash
# Installs what is missing, builds with warnings as errors, and runs the unit and end-to-end tests.
# Tests of public recordings run if TERRAIN_TEST_DATA names their folder, and otherwise say that they are skipped.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

"$root/scripts/build.sh" -DTERRAIN_BUILD_TESTS=ON -DTERRAIN_WARNINGS_AS_ERRORS=ON "$@"
install_packages parallel
prepare_python
ctest --test-dir "$build" --parallel "$(nproc)" --output-on-failure --no-tests=error
cd "$root"
TERRAIN_BIN=$build/bin "$build/venv/bin/python" -m pytest --quiet --numprocesses "$(nproc)" --dist loadfile
