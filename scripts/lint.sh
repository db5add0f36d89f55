#!/usr/bin/env bash
# Runs clang-format, clang-tidy, ruff, mypy and shellcheck.
# Usage: scripts/lint.sh [FOLDER...]     Folders, such as lib/sim, limit clang-tidy, which is the slow one.
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
cd "$root"

install_packages git clang-format clang-tidy shellcheck
prepare_python

# Runs a command on the project's files that match a pattern.
on_files() {
  local pattern=$1
  shift
  git ls-files -z --cached --others --exclude-standard "$pattern" | xargs -0 -r "$@"
}

status=0
on_files '*.[ch]pp' clang-format --dry-run --Werror || status=1
on_files '*.sh' shellcheck --external-sources .ci/run packaging/completion.bash || status=1
"$build/venv/bin/ruff" check --quiet . || status=1
"$build/venv/bin/ruff" format --quiet --check . || status=1
for folder in $(git ls-files 'bench/*.py' 'examples/*.py' 'fuzz/*.py' | xargs dirname | sort -u); do
  MYPYPATH=tests/end_to_end:examples/husky "$build/venv/bin/mypy" --no-error-summary --follow-imports=silent "$folder"/*.py || status=1
done

# clang-tidy spends most of its time in library headers, so it reads the sources as a few large files, with the include
# folders of all targets. The recording stage's come first, since its subfolders reach their headers through them.
configure "$build/lint" -DTERRAIN_BUILD_TESTS=ON -DTERRAIN_BUILD_BENCHMARKS=ON
read -ra flags <<< "$(grep -oP -e ' -(I|isystem )[^ ]+| -D[A-Z_]+(?= )' "$build/lint/compile_commands.json" | sort -u | xargs)"
flags=(-std=c++20 -Ilib/recording/src "${flags[@]}" '-DTERRAIN_VERSION=""' '-DTERRAIN_SOURCE_DIR=""' -w)
folders=$(IFS='|' && echo "${*%/}")
groups=('lib/(base|solver|control|data|learn|eval|sweep|report)' 'lib/(features|recording|streams|ingest|sim|live|ros)|fuzz' tests 'apps|bench|examples')
unreadable='^(lib/ros|apps/terrain-drive)/' # without a sourced ROS 2
! grep -q /lib/ros/ "$build/lint/compile_commands.json" || unreadable='^$'
for index in "${!groups[@]}"; do
  on_files '*.cpp' printf '%s\n' | grep -vE "$unreadable" | grep -E "^(${groups[index]})/" | grep -E "(^|/)(${folders:-.*})/" |
    awk -v root="$root" '{
      print "#undef main\n#define main(...) main_" NR "(__VA_ARGS__)"
      print "#undef LLVMFuzzerTestOneInput\n#define LLVMFuzzerTestOneInput fuzz_" NR
      print "#include \"" root "/" $0 "\""
    }' > "$build/lint/group$index.cpp" || true
done
on_files '*.cpp' printf '%s\n' | grep -vE "^($(IFS='|' && echo "${groups[*]}"))/" && fail 1 "add these files to a group"
printf '%s\0' "$build"/lint/group?.cpp | xargs -0 -P "$(nproc)" -I {} \
  clang-tidy --quiet --config-file=.clang-tidy {} -- "${flags[@]}" 2> >(grep -v 'warnings\? generated' >&2) || status=1
exit "$status"
