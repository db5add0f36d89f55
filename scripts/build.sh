#!/usr/bin/env bash
# Installs the missing Debian packages and leaves the executables in build/bin.
# Usage: scripts/build.sh [CMAKE_OPTION...]     TERRAIN_BUILD names another build folder.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

configure "$build" "$@"
compile "$build"
