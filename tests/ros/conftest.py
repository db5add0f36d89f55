"""These tests start real ROS 2 nodes. scripts/test_ros.sh runs them where nothing but loopback can be reached."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import rclpy

SOURCE = Path(__file__).resolve().parents[2]
os.environ["TERRAIN_BIN"] = str(Path(os.environ.get("TERRAIN_BIN", SOURCE / "build/bin")).resolve())
os.environ["PATH"] = os.environ["TERRAIN_BIN"] + os.pathsep + os.environ["PATH"]
sys.path.insert(0, str(SOURCE / "examples/husky"))
pytest.register_assert_rewrite("peer")


def pytest_sessionstart(session):
    links = subprocess.run(["ip", "-o", "link", "show", "up"], capture_output=True, text=True, check=True).stdout
    if [line.split(": ")[1] for line in links.splitlines()] != ["lo"]:
        pytest.exit("a real robot could hear these tests; run them with scripts/test_ros.sh", 1)


@pytest.fixture(scope="session")
def rehearsal(tmp_path_factory):
    """The folder of the example, run as a user runs it."""
    folder = tmp_path_factory.mktemp("rehearsal")
    subprocess.run([SOURCE / "examples/husky/rehearse.sh", folder], check=True)
    return folder


@pytest.fixture
def model(rehearsal):
    return rehearsal / "model.h5"


@pytest.fixture
def peer():
    from peer import PLANNER, Peer  # once the example's folder is on the path
    from robot import twist

    rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
    peer = Peer()
    peer.repeated = {PLANNER: twist((0.4, 0))}
    yield peer
    for neighbour in list(peer.neighbours):
        neighbour.leave()
    peer.node.destroy_node()
    peer.husky.bullet.disconnect()
    rclpy.shutdown()
