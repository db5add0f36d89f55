#!/usr/bin/env bash
# Proves that terrain works away from the checkout: from its .deb, and installed from a git URL. Each must
# record, ingest, train and evaluate, and build and run the example. Run scripts/build.sh or scripts/test.sh first.
# Usage: scripts/check_package.sh [--install]     With --install, as root, apt installs the .deb and removes it again.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

[[ -f $build/CMakeCache.txt ]] || fail 1 "$build is not built; run scripts/build.sh"
[[ ${1:---install} == --install ]] || fail 2 "cannot take $1; give --install or nothing"
install=${1:-}
install_packages git dpkg-dev file man-db
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# Runs a command, and shows its output only if it fails.
quietly() {
  "$@" > "$work/log" 2>&1 || {
    cat "$work/log" >&2
    fail 1 "failed: $*"
  }
}

# Usage: build_against PREFIX SOURCE [CMAKE_OPTION...]
build_against() {
  rm -rf user
  quietly cmake -S "$2" -B user -G Ninja -DCMAKE_PREFIX_PATH="$1" -DCMAKE_CXX_COMPILER_LAUNCHER=ccache "${@:3}"
  grep -q "^terrain_DIR:PATH=$1/" user/CMakeCache.txt || fail 1 "$2 found another terrain than that in $1"
  quietly env CCACHE_BASEDIR="$work" cmake --build user
}

check_commands() {
  local bin=$1/bin
  rm -rf runs
  quietly "$bin/terrain-sim" record -o runs --tracks grass --runs 1
  quietly "$bin/terrain-ingest" runs/*/ -o data.h5 --config "$1/share/terrain/configs/robots/simulator.json"
  quietly "$bin/terrain-train" data.h5 -o model.h5 --history 2
  quietly "$bin/terrain-eval" replay data.h5 --model model.h5 --json
  grep -q '"rows"' log || fail 1 "terrain-eval printed no table"

  # A cloud is read by a module of its own, which has to be found under the prefix.
  mkdir -p export
  printf 'FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH 1\nHEIGHT 1\nPOINTS 1\nDATA ascii\n1 2 3\n' > export/points_1000000000.pcd
  quietly "$bin/terrain-ingest" export --dump /points
  grep -qF '[1.0,2.0,3.0]' log || fail 1 "terrain-ingest did not read a PCD file"
}

# Each command's man page and completion must know a flag of its own or of its first subcommand.
check_help() {
  local program name
  for program in "$1"/bin/terrain-*; do
    name=$(basename "$program")
    quietly man -M "$1/share/man" "$name"
    grep -qe --threads log || fail 1 "the man page of $name lists no flags"
    # shellcheck disable=SC2016
    quietly bash -c 'source "$1"; complete -p "${2##*/}"
      COMP_WORDS=("$2" "") COMP_CWORD=1; _terrain "$2"
      COMP_WORDS=("$2" "${COMPREPLY[@]:0:1}" --thr); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _terrain "$2"
      [[ ${COMPREPLY[*]} == *--threads* ]]' completion "$1/share/bash-completion/completions/$name" "$program"
  done
}

check_prefix() {
  check_commands "$1"
  check_help "$1"
  build_against "$1" "$1/share/terrain/examples"
  quietly user/drive_loop model.h5
  grep -qE '^2.5 s: expected .* command (0\.0[1-9]|0\.[1-9]|[1-9])' log || fail 1 "the example did not drive"
}

echo "From the .deb" >&2
quietly compile "$build"
quietly cpack --config "$build/CPackConfig.cmake" -B package
quietly apt-get install --simulate ./package/terrain_*.deb
quietly dpkg-deb --field package/terrain_*.deb Depends
grep -q libpcl-io log || fail 1 "the .deb does not depend on what its PCD module loads"
if [[ -n $install ]]; then
  [[ ! -e /usr/bin/terrain-ingest ]] || fail 1 "terrain is installed already; remove it, or leave out --install"
  trap 'dpkg --purge terrain > /dev/null 2>&1; rm -rf "$work"' EXIT
  quietly apt-get -y --no-install-recommends install ./package/terrain_*.deb
  prefix=/usr
else
  dpkg-deb --extract package/terrain_*.deb deb
  prefix=$work/deb/usr
fi
check_prefix "$prefix"
build_against "$prefix" "$root/packaging/user_project"
build_against "$prefix" "$root/packaging/user_project" -DCOMPONENTS=eval
build_against "$prefix" "$root/packaging/user_project" -DCOMPONENTS=control \
  -DCMAKE_DISABLE_FIND_PACKAGE_{PCL,OpenCV,HDF5,spdlog}=ON
[[ -z $install ]] || quietly dpkg --purge terrain

# The clone gets this build's options, so that ccache has its objects. It is gone before the installed files run.
echo "From a git URL" >&2
git -c advice.detachedHead=false clone --quiet "file://$root" source
mapfile -t options < <(sed -n -E 's/^(TERRAIN_WARNINGS_AS_ERRORS|CMAKE_UNITY_BUILD[A-Z_]*):.*=/-D\1=/p' "$build/CMakeCache.txt")
quietly cmake -S source -B source/build -G Ninja -DTERRAIN_BUILD_TESTS=OFF "${options[@]}"
CCACHE_BASEDIR=$work/source quietly compile source/build
quietly cmake --install source/build --prefix "$work/prefix"
rm -rf source
check_prefix "$work/prefix"
echo "Both installations work" >&2
