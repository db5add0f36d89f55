#!/usr/bin/env bash
# Builds and tests terrain on stand-ins for the systems that robots run, with warnings as errors.
# Usage: scripts/check_platforms.sh [oldest] [newest] [clang] [arm64] [kilted]     All five by default.
#   oldest  GCC 11, CMake 3.22, Python 3.10 and libraries no newer than Ubuntu 22.04's, from conda-forge; needs micromamba
#   newest  a bare Debian 13, in which scripts/test.sh installs what it needs; needs root
#   clang   this system's Clang
#   arm64   Debian 12's ARM64 libraries and a cross-compiler, run under QEMU
#   kilted  the node's tests on ROS 2 Kilted from PyPI
# The first four keep their tools and builds in build/platforms/NAME, so a second run is quick.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
cd "$root"

# Usage: build_and_test CMAKE_OPTION...     Builds in $folder/build, and runs the unit tests.
build_and_test() {
  configure "$folder/build" -DTERRAIN_BUILD_TESTS=ON -DTERRAIN_WARNINGS_AS_ERRORS=ON -DTERRAIN_ROS=OFF "$@"
  compile "$folder/build"
  ctest --test-dir "$folder/build" --parallel "$(nproc)" --output-on-failure --no-tests=error
}

test_executables() {
  TERRAIN_BIN=$folder/build/bin "${python:-$build/venv/bin/python}" -m pytest --quiet --numprocesses "$(nproc)" --dist loadfile
}

# The compiler has a system root of its own, so it sees none of this system's newer headers.
check_oldest() {
  local tools=$folder/tools python=$folder/python/bin/python
  command -v micromamba > /dev/null || fail 1 "oldest needs micromamba; install it, or name the other platforms"
  if [[ ! -f $tools/ready ]]; then
    micromamba create --quiet --yes --prefix "$tools" --override-channels --channel conda-forge gxx_linux-64=11.4 \
      cmake=3.22 eigen=3.4.0 fmt=8.1.1 spdlog=1.9.2 nlohmann_json=3.10.5 gtest=1.11 gmock=1.11 libopencv=4.5.3 \
      pcl=1.12 hdf5=1.10 libdeflate=1.10 yaml-cpp=0.7 libode=0.16.2 >&2
    # conda-forge has no CLI11 as old as Debian 12's, which is Ubuntu 22.04's.
    cp -r /usr/include/CLI "$tools/include/"
    cp -r /usr/share/cmake/CLI11 "$tools/lib/cmake/"
    # Ubuntu's spdlog uses the system's fmt. This one would bring its own, unless it is used as headers alone.
    printf '#undef SPDLOG_COMPILED_LIB\n#define SPDLOG_FMT_EXTERNAL\n' >> "$tools/include/spdlog/tweakme.h"
    rm "$tools/include/iconv.h" # the C library's serves, as on Ubuntu
    touch "$tools/ready"
  fi
  [[ -x $python ]] ||
    micromamba create --quiet --yes --prefix "$folder/python" --override-channels --channel conda-forge python=3.10 pip >&2
  "$python" -m pip install --quiet --root-user-action ignore -r tests/requirements.txt h5py scipy pyyaml >&2
  local compilers=$tools/bin/x86_64-conda-linux-gnu
  mkdir -p "$folder/path"
  ln -sf "$tools"/bin/{cmake,ctest} "$folder/path/"
  PATH=$folder/path:$PATH build_and_test -DCMAKE_C_COMPILER="$compilers-gcc" -DCMAKE_CXX_COMPILER="$compilers-g++" \
    -DCMAKE_PREFIX_PATH="$tools" -DCMAKE_FIND_ROOT_PATH="$tools" -DCMAKE_FIND_ROOT_PATH_MODE_{LIBRARY,INCLUDE,PACKAGE}=ONLY \
    -DCMAKE_{EXE,MODULE}_LINKER_FLAGS="-Wl,-rpath,$tools/lib,-rpath-link,$tools/lib"
  test_executables
}

# The mounts are in a namespace of their own, so none outlives the check.
check_newest() {
  local system=$folder/system
  ((EUID == 0)) || fail 1 "newest needs root for its chroot; use sudo, or name the other platforms"
  install_packages debootstrap
  if [[ ! -f $system/ready ]]; then
    rm -rf "$system"
    debootstrap --variant=minbase --include=ca-certificates trixie "$system" > "$folder/debootstrap.log"
    touch "$system/ready"
  fi
  cp /etc/{hosts,resolv.conf} "$system/etc/"
  cp /etc/ssl/certs/ca-certificates.crt "$system/etc/ssl/certs/"
  mkdir -p "$system"/{source,data,tools}
  # shellcheck disable=SC2016
  unshare --mount bash -euc '
    mount --rbind /proc "$1/proc" && mount --rbind /dev "$1/dev" && mount --bind --read-only "$2" "$1/source"
    [[ -z ${TERRAIN_TEST_DATA:-} ]] || { mount --bind --read-only "$TERRAIN_TEST_DATA" "$1/data" && TERRAIN_TEST_DATA=/data; }
    [[ -z ${TERRAIN_TEST_TOOLS:-} ]] || { mount --bind --read-only "$TERRAIN_TEST_TOOLS" "$1/tools" && TERRAIN_TEST_TOOLS=/tools; }
    PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 TERRAIN_BUILD=/build PYTEST_ADDOPTS="-p no:cacheprovider" \
      chroot "$1" /source/scripts/test.sh' newest "$system" "$root"
}

check_clang() {
  install_packages clang
  build_and_test -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++
  test_executables
}

# Emulated arithmetic is too slow for a sweep, so after the unit tests comes only one short job.
check_arm64() {
  local system=$folder/system link program
  install_packages g++-aarch64-linux-gnu qemu-user mmdebstrap
  if [[ ! -f $system/ready ]]; then
    rm -rf "$system"
    mmdebstrap --quiet --variant=extract --architectures=arm64 --include="libstdc++-12-dev ${library_packages[*]}" \
      bookworm "$system"
    # Absolute links would lead out to this system's libraries.
    find "$system" -lname '/*' | while read -r link; do ln -sfnr "$system$(readlink "$link")" "$link"; done
    touch "$system/ready"
  fi
  local libraries=$system/usr/lib/aarch64-linux-gnu
  local search=$libraries:$libraries/blas:$libraries/lapack:$system/lib/aarch64-linux-gnu:$system/usr/lib
  local emulator=(qemu-aarch64 -L "$system" -E "LD_LIBRARY_PATH=$search")
  build_and_test -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_SYSROOT="$system" \
    -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
    -DCMAKE_FIND_ROOT_PATH_MODE_{LIBRARY,INCLUDE,PACKAGE}=ONLY -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER \
    -DHDF5_ROOT="$libraries/hdf5/serial" -DCMAKE_EXE_LINKER_FLAGS="-Wl,-rpath-link,$search" \
    -DCMAKE_CROSSCOMPILING_EMULATOR="$(IFS=';' && echo "${emulator[*]}")"
  mkdir -p "$folder/bin"
  for program in "$folder"/build/bin/terrain-*; do
    printf '#!/bin/bash\nexec %s"$@"\n' "$(printf '%q ' "${emulator[@]}" "$program")" > "$folder/bin/${program##*/}"
  done
  chmod +x "$folder"/bin/*
  rm -rf "$folder/job" && mkdir "$folder/job"
  (
    cd "$folder/job" && PATH=$folder/bin:$PATH
    terrain-sim record -o bags --tracks grass,sand --runs 1
    terrain-ingest bags/*/ --config bags/robot.json -o data.h5 > /dev/null
    terrain-train data.h5 -o model.h5 --method consistent-plus --history 2 --lambda1 1000 | grep 'Verdict: fit to drive'
    terrain-eval simulate --model model.h5 --tracks grass --trials 1 --no-driver | grep 'succeeded in 1 of 1'
  )
}

# No ROS 2 that is sourced may show through.
check_kilted() (
  local setup
  unset AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH
  setup=$(scripts/install_ros.sh kilted)
  # shellcheck source=/dev/null
  source "$setup"
  scripts/test_ros.sh
)

(($# > 0)) || set -- oldest newest clang arm64 kilted
for name in "$@"; do
  [[ $name =~ ^(oldest|newest|clang|arm64|kilted)$ ]] || fail 2 "cannot take $name; give oldest, newest, clang, arm64 or kilted"
done
install_build_packages
prepare_python
for name in "$@"; do
  folder=$build/platforms/$name
  mkdir -p "$folder"
  "check_$name"
  echo "$name passed, $SECONDS s after the start"
done
