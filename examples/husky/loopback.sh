#!/usr/bin/env bash
# Runs a command where loopback is the only network and /dev/shm is private. The ROS 2 nodes that it starts hear each
# other and nobody else, so a rehearsal cannot move a real robot in the same lab. Needs no root.
# Usage: loopback.sh COMMAND...
set -euo pipefail

if (($# == 0)); then
  echo "loopback.sh: no command was given; run loopback.sh COMMAND..." >&2
  exit 2
fi
unshare=(unshare --net --mount --ipc)
[[ $(id -u) == 0 ]] || unshare+=(--map-root-user)
prepare='ip link set dev lo up && mount -t tmpfs loopback /dev/shm'
if ! "${unshare[@]}" sh -c "$prepare"; then
  echo "loopback.sh: cannot make a private network, so nothing was started; install iproute2, and allow user" \
    "namespaces or run as root" >&2
  exit 1
fi

profile=$(dirname "$(realpath "$0")")/loopback.xml
# Up to Jazzy the middleware reads only this name of the variable, and from Kilted on it warns of it.
unset FASTRTPS_DEFAULT_PROFILES_FILE
[[ ${ROS_DISTRO:-} > k ]] || export FASTRTPS_DEFAULT_PROFILES_FILE=$profile
exec env -u ROS_DISCOVERY_SERVER -u ROS_STATIC_PEERS -u ROS_LOCALHOST_ONLY -u FASTDDS_BUILTIN_TRANSPORTS \
  RMW_IMPLEMENTATION=rmw_fastrtps_cpp ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT FASTDDS_DEFAULT_PROFILES_FILE="$profile" \
  "${unshare[@]}" sh -c "$prepare"' && exec "$@"' loopback.sh "$@"
