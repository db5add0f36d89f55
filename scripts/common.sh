# shellcheck shell=bash
# Sourced by the other scripts: the checkout's folders, and installing what is missing.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${TERRAIN_BUILD:-$root/build}

# Prints one line and exits: 2 for wrong usage, 1 otherwise.
fail() {
  echo "$(basename "$0"): $2" >&2
  exit "$1"
}

# Installs those of the named Debian packages that are missing. Elsewhere, CMake says what it cannot find.
install_packages() {
  command -v dpkg-query > /dev/null || return 0
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2> /dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    command -v sudo > /dev/null || fail 1 "packages are missing; as root, run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get -qq update >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -y -o DPkg::Lock::Timeout=300 \
    --no-install-recommends install "${missing[@]}" >&2
}

# These names are the same on Debian 12 and 13, and on Ubuntu 22.04 and 24.04 with its "universe" component.
library_packages=(libeigen3-dev libopencv-dev libpcl-dev libcli11-dev nlohmann-json3-dev libhdf5-dev libspdlog-dev
  libfmt-dev libgtest-dev libgmock-dev libsqlite3-dev libzstd-dev liblz4-dev libbz2-dev libdeflate-dev libyaml-cpp-dev
  libode-dev libpng-dev libjpeg-dev)

install_build_packages() {
  install_packages g++ cmake ninja-build ccache pkg-config "${library_packages[@]}"
}

# Usage: configure FOLDER [CMAKE_OPTION...]
# A new folder gets a unity build, which reads the heavy headers once for each target.
configure() {
  install_build_packages
  if [[ ! -f $1/build.ninja ]]; then
    cmake -S "$root" -B "$1" -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0 \
      -DTERRAIN_BUILD_TESTS=OFF --log-level=WARNING "${@:2}" >&2
  elif (($# > 1)); then
    cmake -S "$root" -B "$1" --log-level=WARNING "${@:2}" >&2
  fi
}

# Usage: compile FOLDER [TARGET...]
# A compiler takes up to 2 GB, and a Jetson has less than that for each core.
compile() {
  local jobs
  jobs=$(awk -v cores="$(nproc)" '/^MemAvailable/ { fit = int($2 / 2e6); print fit < 1 ? 1 : fit < cores ? fit : cores }' /proc/meminfo)
  cmake --build "$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$jobs}" ${2:+--target "${@:2}"} >&2
}

# Makes $build/venv: Debian's Python and its packages, with the checking tools of tests/requirements.txt from PyPI.
prepare_python() {
  install_packages python3-venv python3-numpy python3-scipy python3-h5py python3-yaml
  cmp -s "$root/tests/requirements.txt" "$build/venv/requirements.txt" && return 0
  /usr/bin/python3 -m venv --system-site-packages "$build/venv"
  "$build/venv/bin/pip" install --quiet -r "$root/tests/requirements.txt" >&2
  cp "$root/tests/requirements.txt" "$build/venv/"
}

# Sources the ROS 2 of install_ros.sh, unless one is sourced already.
provide_ros() {
  [[ -z ${AMENT_PREFIX_PATH:-} ]] || return 0
  local setup
  setup=$("$root/scripts/install_ros.sh")
  # shellcheck source=/dev/null
  source "$setup"
}
