#!/usr/bin/env bash
# Rehearses with PyBullet's Husky on real ROS 2, in a network that reaches nothing else. Source ROS 2 first.
# Usage: rehearse.sh FOLDER [--window] [--seed S]               the whole way, from recording to tables
#        rehearse.sh --shell [--window] [--record FILE.db3]     the robot in real time, and a shell beside it
set -euo pipefail
here=$(dirname "$(realpath "$0")")

refuse() {
  echo "rehearse.sh: $1" >&2
  exit 1
}

if [[ -z ${1:-} || $1 == -h || $1 == --help ]]; then
  sed -n '2,4s/^# //p' "$0"
  [[ -n ${1:-} ]] || exit 2
  exit 0
fi
for programs in "${TERRAIN_BIN:-}" "$here/../../build/bin" "$here/../../build-ros-${ROS_DISTRO:-}/bin" "$here/../../../../bin"; do
  [[ -n $programs && -x $programs/terrain-drive ]] && PATH=$(realpath "$programs"):$PATH && break
done
has_module() { python3 -c 'import importlib.util, sys; sys.exit(not importlib.util.find_spec(sys.argv[1]))' "$1"; }
has_module rclpy || refuse "ROS 2 is not sourced; run: source /opt/ros/jazzy/setup.bash"
has_module pybullet || refuse "PyBullet is missing; run: pip install -r $here/requirements.txt"
command -v terrain-drive > /dev/null || refuse "terrain-drive is not built; build with ROS 2 sourced, as docs/ros2.md says"

export PYTHONDONTWRITEBYTECODE=1 OPENBLAS_NUM_THREADS=1
[[ $1 == --shell ]] || exec "$here/loopback.sh" python3 "$here/rehearse.py" "$@"

echo "The Husky obeys /cmd_vel, on simulated time. Only this shell can reach it; exit ends both." >&2
# shellcheck disable=SC2016
exec "$here/loopback.sh" bash -c 'python3 "$@" & trap "kill $! && wait" EXIT; "${SHELL:-bash}"' husky "$here/robot.py" "${@:2}"
