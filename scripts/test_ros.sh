#!/usr/bin/env bash
# Builds terrain-drive in build-ros-DISTRIBUTION, and tests it on real ROS 2 in a network with only loopback.
# It takes the sourced ROS 2, whose Python needs pytest, colcon and examples/husky/requirements.txt. Where none is
# sourced, install_ros.sh brings one.
# Usage: scripts/test_ros.sh [PYTEST_OPTION...]
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
cd "$root"

provide_ros
python3 -c 'import colcon_ros, pybullet, pytest, rclpy' 2> /dev/null ||
  fail 1 "the sourced ROS 2 lacks rclpy, pytest, colcon or PyBullet; run: pip install pytest colcon-common-extensions -r examples/husky/requirements.txt"
install_packages iproute2 make

folder=$build-ros-${ROS_DISTRO:-sourced}
# CMake would keep to the ROS 2 that it found first.
[[ -f $folder/ament_prefix_path && $(< "$folder/ament_prefix_path") == "$AMENT_PREFIX_PATH" ]] || rm -rf "$folder"
configure "$folder" -DTERRAIN_ROS=ON -DTERRAIN_WARNINGS_AS_ERRORS=ON
echo "$AMENT_PREFIX_PATH" > "$folder/ament_prefix_path"
compile "$folder" terrain-{drive,ingest,sweep,train,eval}
TERRAIN_BIN=$folder/bin OPENBLAS_NUM_THREADS=1 examples/husky/loopback.sh python3 -m pytest --quiet tests/ros "$@"
