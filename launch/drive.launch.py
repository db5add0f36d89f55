"""ros2 launch terrain drive.launch.py model:=model.h5 input:=cmd_vel_checked output:=cmd_vel shadow:=true

Under Nav2, first set the collision monitor's cmd_vel_out_topic to cmd_vel_checked.
"""

import shlex

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription

REQUIRED = {"model": "the model file", "output": "where the commands go"}
# Each stands for the flag of that name, and is left out if it is empty.
OPTIONAL = {
    "input": "a topic of Twist to correct",
    "route": "a file with a route to follow",
    "path": "a topic of nav_msgs/Path to follow",
    "path_timeout": "s without a path, after which it stops",
    "config": "a robot config, where the robot differs from its recordings",
    "speed": "m/s along a route or path",
    "max_speed": "m/s",
    "max_yaw_rate": "rad/s",
}
OTHERS = {
    "shadow": ("false", "true computes and logs, but never publishes a command"),
    "latch": ("false", "true waits for the service ~/resume after an emergency stop"),
    "use_sim_time": ("false", "true follows /clock"),
    "namespace": ("", "the node's namespace"),
    "flags": ("", "more flags of terrain-drive, as in a shell"),
}


def start_node(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations

    def is_true(name: str) -> bool:
        if given[name].lower() not in ("true", "false"):
            raise ValueError(f"{name} cannot be {given[name]!r}; give true or false")
        return given[name].lower() == "true"

    flags = [f"--{name.replace('_', '-')}={given[name]}" for name in REQUIRED | OPTIONAL if given[name]]
    flags += [f"--{name}" for name in ("shadow", "latch") if is_true(name)] + shlex.split(given["flags"])
    node = Node(
        package="terrain",
        executable="terrain-drive",
        namespace=given["namespace"] or None,
        arguments=flags,
        parameters=[{"use_sim_time": is_true("use_sim_time")}],
        output="screen",
    )
    return [node]


def generate_launch_description() -> LaunchDescription:
    defaults = {name: ("", about) for name, about in OPTIONAL.items()} | OTHERS
    return LaunchDescription(
        [DeclareLaunchArgument(name, description=about) for name, about in REQUIRED.items()]
        + [
            DeclareLaunchArgument(name, default_value=value, description=about)
            for name, (value, about) in defaults.items()
        ]
        + [OpaqueFunction(function=start_node)]
    )
