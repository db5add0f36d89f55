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
for folder in $(git ls-files 'bench/*.py' 'fuzz/*.py' | xargs dirname | sort -u); do
  MYPYPATH=tests/end_to_end "$build/venv/bin/mypy" --no-error-summary --follow-imports=silent "$folder"/*.py || status=1
done

# clang-tidy spends most of its time in library headers, so it reads each target as one file.
configure "$build/lint" -DTERRAIN_BUILD_TESTS=ON -DTERRAIN_BUILD_BENCHMARKS=ON
folders=$(IFS='|' && echo "${*%/}")
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' "$build/lint/compile_commands.json" | sort -u | grep -E "/(${folders:-.*})/" |
  xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy --quiet --config-file=.clang-tidy -p "$build/lint" \
    --extra-arg=-Wno-error 2> >(grep -v 'warnings\? generated' >&2) || status=1

# These are projects of their own, and so not in that build.
for file in examples/*.cpp fuzz/*.cpp; do
  [[ ! /$file =~ /(${folders:-.*})/ ]] || printf '%s\0' "$file"
done | xargs -0 -r -P "$(nproc)" -I {} clang-tidy --quiet {} -- -std=c++20 -isystem /usr/include/eigen3 \
  -Ilib/{base,control,data,features,ingest,recording}/include -Ilib/{ingest,recording}/src \
  -Ilib/{base,features,recording}/internal 2> >(grep -v 'warnings\? generated' >&2) ||
  status=1
exit "$status"
