#!/usr/bin/env bash
# Installs the missing Debian packages and leaves the executables in build/bin.
# Usage: scripts/build.sh [CMAKE_OPTION...]     TERRAIN_BUILD names another build folder.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

install_packages g++ cmake ninja-build ccache pkg-config libeigen3-dev libopencv-dev libpcl-dev libcli11-dev \
  nlohmann-json3-dev libhdf5-dev libspdlog-dev libfmt-dev libgtest-dev libgmock-dev libsqlite3-dev libzstd-dev \
  liblz4-dev libbz2-dev libdeflate-dev libyaml-cpp-dev libode-dev libpng-dev libjpeg-dev

# A new folder gets a unity build, which reads the heavy headers once for each target.
if [[ ! -f $build/build.ninja ]]; then
  cmake -S "$root" -B "$build" -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 \
    -DTERRAIN_BUILD_TESTS=OFF --log-level=WARNING "$@" >&2
elif (($# > 0)); then
  cmake -S "$root" -B "$build" --log-level=WARNING "$@" >&2
fi
cmake --build "$build" --parallel "$(nproc)" >&2
