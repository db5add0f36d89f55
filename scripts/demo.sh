#!/usr/bin/env bash
# Installs what is missing, builds, and runs the short form of reproduce.sh on a sample that the simulator records.
# Usage: scripts/demo.sh [DIR] [--seed S]     DIR is out/demo by default.
set -euo pipefail
scripts=$(dirname "$0")
[[ $# -gt 0 && $1 != -* ]] || set -- "$scripts/../out/demo" "$@"
exec "$scripts/reproduce.sh" "$@" --short
