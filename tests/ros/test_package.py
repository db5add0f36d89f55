"""The installed package, as `ros2 run` and `ros2 launch` look for it."""

import os
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from ament_index_python import get_package_prefix, get_package_share_path
from catkin_pkg.package import parse_package


@pytest.fixture
def installed(tmp_path, monkeypatch):
    build = Path(os.environ["TERRAIN_BIN"]).parent
    subprocess.run(["cmake", "--install", build, "--component", "ros", "--prefix", tmp_path], check=True)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path), prepend=os.pathsep)
    return Path(get_package_prefix("terrain")) / "lib/terrain"


def test_the_ament_index_leads_to_the_node_and_a_manifest_of_its_version(installed):
    manifest = parse_package(get_package_share_path("terrain"))
    assert subprocess.check_output([installed / "terrain-drive", "--version"], text=True).split()[1] == manifest.version


def test_the_launch_file_gives_flags_that_the_node_takes(installed, monkeypatch):
    """With stand-ins for launch, which not every installation of ROS 2 has."""
    actions = SimpleNamespace(
        DeclareLaunchArgument=lambda name, default_value=None, description="": (name, default_value),
        OpaqueFunction=lambda function: function,
        Node=SimpleNamespace,
    )
    monkeypatch.setitem(sys.modules, "launch", SimpleNamespace(LaunchContext=object, LaunchDescription=list))
    for module in ("launch.actions", "launch_ros", "launch_ros.actions"):
        monkeypatch.setitem(sys.modules, module, actions)
    launch_file = runpy.run_path(get_package_share_path("terrain") / "launch/drive.launch.py")
    *declared, start = launch_file["generate_launch_description"]()
    given = {"model": "no such.h5", "output": "cmd_vel", "path": "plan", "max_yaw_rate": "0.5", "shadow": "True"}
    given |= {"latch": "true", "path_timeout": "3"}
    (node,) = start(SimpleNamespace(launch_configurations=dict(declared) | given | {"flags": "--hold 1"}))
    assert {"--shadow", "--latch", "--path-timeout=3", "--max-yaw-rate=0.5", "--hold"} <= set(node.arguments)
    done = subprocess.run([installed / node.executable, *node.arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 1  # 2 would be a wrong flag
    assert done.stderr.startswith("terrain-drive: no such.h5: ")
