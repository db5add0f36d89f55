#!/usr/bin/env bash
# Builds terrain-drive in build-ros, and tests it on real ROS 2 in a network with only loopback.
# Source ROS 2 first, and give its Python pytest and examples/husky/requirements.txt.
# Usage: scripts/test_ros.sh [PYTEST_OPTION...]
set -euo pipefail
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
cd "$root"

python3 -c 'import pybullet, pytest, rclpy' 2> /dev/null ||
  fail 1 "Python lacks rclpy, pytest or PyBullet; source ROS 2, then: pip install pytest -r examples/husky/requirements.txt"
install_packages iproute2
configure "$build-ros" -DTERRAIN_ROS=ON -DTERRAIN_WARNINGS_AS_ERRORS=ON
compile "$build-ros" terrain-{drive,ingest,sweep,train,eval}
TERRAIN_BIN=$build-ros/bin OPENBLAS_NUM_THREADS=1 examples/husky/loopback.sh python3 -m pytest --quiet tests/ros "$@"
