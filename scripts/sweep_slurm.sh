#!/bin/bash
# Submits a sweep to Slurm: a job array of shards, and a job that merges them once all have succeeded.
# The data and the output folder must be on a file system that all nodes share.
# Set the partition, time and memory with SBATCH_PARTITION, SBATCH_TIMELIMIT and SBATCH_MEM_PER_NODE, and any other
# flags of sbatch with TERRAIN_SBATCH_FLAGS.
#SBATCH --job-name=terrain-sweep
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=2
set -euo pipefail

usage="usage: $0 SHARDS data.h5... -o DIR [other flags of terrain-sweep]"
case ${1:-} in
  # Slurm runs a copy of this script in each job, with the executable's path and its arguments.
  --as-shard) exec "$3" --shard "$SLURM_ARRAY_TASK_ID/$2" "${@:4}" ;;
  --as-merge) exec "$2" --merge "${@:3}" ;;
  -h | --help) echo "$usage" && exit 0 ;;
  '' | 0* | *[!0-9]*) echo "$usage" >&2 && exit 2 ;;
esac
shards=$1
shift

sweep=$(PATH=${TERRAIN_BIN:-$(dirname "$0")/../build/bin}:$PATH command -v terrain-sweep) ||
  { echo "terrain-sweep: not found; run scripts/build.sh" >&2 && exit 1; }
sweep=$(realpath "$sweep")
command -v sbatch >/dev/null || { echo "sbatch: not found; run this on a Slurm cluster" >&2 && exit 1; }
read -ra flags <<<"${TERRAIN_SBATCH_FLAGS:-}"

# --parsable prints "JOB" or "JOB;CLUSTER".
array=$(sbatch --parsable --array="1-$shards" --output=terrain-sweep-%A_%a.log "${flags[@]}" \
  "$0" --as-shard "$shards" "$sweep" "$@")
merge=$(sbatch --parsable --dependency="afterok:${array%;*}" --kill-on-invalid-dep=yes \
  --output=terrain-sweep-%j.log "${flags[@]}" "$0" --as-merge "$sweep" "$@")
echo "Submitted $shards shards as job ${array%;*}, and their merge as job ${merge%;*}."
echo "The table will be in terrain-sweep-${merge%;*}.log. If a shard fails, submit again: finished cells are kept."
