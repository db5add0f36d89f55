"""Measures terrain-drive on the wall clock, while it follows a route by a camera, a lidar and an IMU.

    examples/husky/loopback.sh python3 bench/live/node_load.py [--seconds 600] [--realtime]

A command is stamped with its tick, and the middleware notes when it was published: the delay is the difference.
"""

import argparse
import math
import os
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Image, Imu, PointCloud2, PointField
from std_msgs.msg import Header

SOURCE = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("TERRAIN_BIN", SOURCE / "build/bin")).resolve()
sys.path.insert(0, str(SOURCE / "examples/husky"))
from robot import Bag  # noqa: E402

STEP = 10**9 // 300  # ns: every rate divides 300 Hz
TOPICS = {"/image": (Image, 30), "/points": (PointCloud2, 10), "/imu": (Imu, 100), "/odom": (Odometry, 30)}
VARIANTS = 7  # images and clouds, which are made once
WARM_UP = 5  # s


class World:
    """Noise from the sensors of a robot that does 0.8 of what it is told."""

    def __init__(self) -> None:
        self.random = np.random.default_rng(0)
        self.header = Header(frame_id="base_link")
        self.large = {
            "/image": [self.image() for _ in range(VARIANTS)],
            "/points": [self.cloud() for _ in range(VARIANTS)],
        }
        self.command = (0.0, 0.0)
        self.x = self.y = self.heading = 0.0

    def image(self) -> bytes:
        pixels = self.random.integers(0, 256, 640 * 480 * 3, np.uint8).tobytes()
        return serialize_message(
            Image(header=self.header, width=640, height=480, step=1920, encoding="rgb8", data=pixels)
        )

    def cloud(self) -> bytes:
        """64 beams of 1,024 points of 48 bytes, as an Ouster's. All hit the ground within the grid's reach."""
        points = np.zeros((64, 1024, 12), np.float32)
        angles, ranges = np.meshgrid(np.linspace(-np.pi, np.pi, 1024), np.linspace(0.8, 5, 64))
        points[..., 0], points[..., 1] = ranges * np.cos(angles), ranges * np.sin(angles)
        points[..., 2] = self.random.normal(0, 0.05, ranges.shape)
        fields = [PointField(name=name, offset=4 * axis, datatype=7, count=1) for axis, name in enumerate("xyz")]
        shape = {"height": 64, "width": 1024, "point_step": 48, "row_step": 48 * 1024}
        return serialize_message(PointCloud2(header=self.header, fields=fields, data=points.tobytes(), **shape))

    def advance(self, seconds: float) -> None:
        self.heading += 0.8 * self.command[1] * seconds
        self.x += 0.8 * self.command[0] * seconds * math.cos(self.heading)
        self.y += 0.8 * self.command[0] * seconds * math.sin(self.heading)

    def message(self, topic: str, stamp: int) -> bytes:
        if topic in self.large:
            data = self.large[topic][self.random.integers(VARIANTS)]
        elif topic == "/imu":
            imu = Imu(header=self.header)
            imu.angular_velocity.z = self.random.normal(0.8 * self.command[1], 0.01)
            imu.linear_acceleration.z = self.random.normal(9.8, 0.2)
            data = serialize_message(imu)
        else:
            odometry = Odometry(header=Header(frame_id="odom"), child_frame_id="base_link")
            pose = odometry.pose.pose
            pose.position.x, pose.position.y = self.x, self.y
            pose.orientation.z, pose.orientation.w = math.sin(self.heading / 2), math.cos(self.heading / 2)
            data = serialize_message(odometry)
        return b"".join((data[:4], struct.pack("<iI", *divmod(stamp, 10**9)), memoryview(data)[12:]))


def train(folder: Path) -> None:
    """A model of the paper's size: all four modalities, over 15 frames. The large topics are recorded at 3 Hz."""
    world, bag = World(), Bag(folder / "bag.db3")
    for step in range(20 * 300):
        now = 10**18 + step * STEP
        world.command = (0.6 + 0.2 * math.sin(step / 130), 0.4 * math.sin(step / 170))
        world.advance(STEP / 1e9)
        for topic, (kind, rate) in TOPICS.items():
            if step % (100 if topic in world.large else 300 // rate) == 0:
                bag.write(topic, kind, now, world.message(topic, now))
        if step % 10 == 0:
            command = TwistStamped()
            command.twist.linear.x, command.twist.angular.z = world.command
            bag.write("/cmd_vel", TwistStamped, now, serialize_message(command))
    bag.close()
    for command in ("ingest bag.db3 -o data.h5", "train data.h5 -o model.h5 --lambda1 0.1 --tol 0.01"):
        subprocess.run(
            f"terrain-{command} --quiet".split(),
            executable=BIN / f"terrain-{command.split()[0]}",
            cwd=folder,
            check=True,
            capture_output=True,
        )
    (folder / "route.csv").write_text("x,y\n" + "".join(f"{x / 2},{math.sin(x / 10)}\n" for x in range(4000)))


def usage_of(process: int) -> tuple[float, float]:
    """Processor seconds so far, and the resident megabytes."""
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return seconds, int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def measure(node: subprocess.Popen, seconds: int) -> None:
    rclpy.init(args=[])
    peer, world = rclpy.create_node("load"), World()
    publishers = {
        topic: peer.create_publisher(kind, topic, qos_profile_sensor_data) for topic, (kind, _) in TOPICS.items()
    }
    executor = rclpy.get_global_executor()
    executor.add_node(peer)
    delays: list[float] = []
    states: list[dict[str, str]] = []

    def obey(message: TwistStamped, info: dict[str, Any]) -> None:
        world.command = (message.twist.linear.x, message.twist.angular.z)
        delays.append(
            (info["source_timestamp"] - message.header.stamp.sec * 10**9 - message.header.stamp.nanosec) / 1e6
        )

    peer.create_subscription(TwistStamped, "/cmd_vel", obey, 100)
    peer.create_subscription(
        DiagnosticArray,
        "/diagnostics",
        lambda array: states.append({v.key: v.value for v in array.status[0].values}),
        100,
    )
    start, usage = time.time_ns(), []
    for step in range((WARM_UP + seconds) * 300 + 1):
        due = [topic for topic, (_, rate) in TOPICS.items() if step % (300 // rate) == 0]
        world.advance(STEP / 1e9)
        if due:
            time.sleep(max(0, start + step * STEP - time.time_ns()) / 1e9)
            executor.spin_once(0)
        for topic in due:
            publishers[topic].publish(world.message(topic, start + step * STEP))
        if step == WARM_UP * 300:
            if not states or states[-1]["state"] != "driving" or not all(topic in states[-1] for topic in TOPICS):
                sys.exit(f"the node does not drive by all sensors: {states[-1:]}")
            delays.clear()
            del states[:-1]
        if step >= WARM_UP * 300 and step % 300 == 0:
            usage.append(usage_of(node.pid))

    median, high, most = np.percentile(delays, [50, 99, 100])
    print(f"{len(delays)} commands in {seconds} s; {sum(s['state'] != 'driving' for s in states)} reports of a stop")
    print(f"tick to command: median {median:.2f} ms, 99th percentile {high:.2f} ms, longest {most:.2f} ms")
    print(f"processor: {(usage[-1][0] - usage[0][0]) / seconds:.3f} of a core")
    print(
        "resident memory, each fifth of the time:",
        ", ".join(f"{usage[i * seconds // 5][1]:.1f}" for i in range(6)),
        "MB",
    )
    print("; ".join(f"{key}: {states[-1][key]}" for key in ("/image", "/points", "missed frames")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=int, default=600)
    parser.add_argument("--realtime", action="store_true", help="give the node's main thread real-time priority")
    arguments = parser.parse_args()
    priority = ["chrt", "--reset-on-fork", "--fifo", "10"] if arguments.realtime else []
    with tempfile.TemporaryDirectory() as folder:
        train(Path(folder))
        flags = ["--model", "model.h5", "--route", "route.csv", "--output", "/cmd_vel"]
        with subprocess.Popen([*priority, BIN / "terrain-drive", *flags], cwd=folder) as node:
            try:
                measure(node, arguments.seconds)
            finally:
                node.terminate()


if __name__ == "__main__":
    main()
