"""The Husky as a ROS 2 node on simulated time, with a recorder. Run alone, it drives in real time until Ctrl-C."""

import argparse
import contextlib
import signal
import sqlite3
import subprocess
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import rclpy
from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TransformStamped, Twist, TwistStamped, Vector3
from husky import RATE, WHEELS, Behavior, Husky, Readings
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.serialization import deserialize_message, serialize_message
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

COMMAND = "/cmd_vel"
EXPECTED = "/expected_vel"
STOP = "/platform/emergency_stop"
RESUME = "/terrain_drive/resume"
RELIABLE = QoSProfile(depth=100)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
COMMAND_TIMEOUT = 0.5  # s, after which the base stops
PATIENCE = 120  # s of real time to wait for another process


def twist(behavior: Behavior) -> Twist:
    return Twist(linear=Vector3(x=float(behavior[0])), angular=Vector3(z=float(behavior[1])))


def nanoseconds(frame: int) -> int:
    return 1000 * 10**9 + round(frame * 10**9 / RATE)


def stamp(frame: int) -> Time:
    seconds, rest = divmod(nanoseconds(frame), 10**9)
    return Time(sec=seconds, nanosec=rest)


class Bag:
    """Writes the sqlite3 file of a rosbag2 recording, as `ros2 bag record --use-sim-time` would."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self.file = sqlite3.connect(path)
        self.file.executescript(
            "CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT,"
            " offered_qos_profiles TEXT);"
            "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);"
            "CREATE INDEX timestamp_idx ON messages (timestamp ASC);"
        )
        self.topics: dict[str, int | None] = {}

    def write(self, topic: str, kind: type, received: int, data: bytes) -> None:
        if topic not in self.topics:
            name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
            added = self.file.execute("INSERT INTO topics VALUES(NULL, ?, ?, 'cdr', '')", (topic, name))
            self.topics[topic] = added.lastrowid
        self.file.execute("INSERT INTO messages VALUES(NULL, ?, ?, ?)", (self.topics[topic], received, data))

    def close(self) -> None:
        self.file.commit()
        self.file.close()


class Robot:
    """Publishes the sensors and /clock, and obeys /cmd_vel. Time passes only in step()."""

    def __init__(self, husky: Husky) -> None:
        self.husky = husky
        self.node = rclpy.create_node("husky", start_parameter_services=False, enable_rosout=False)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.publishers: dict[str, Any] = {}
        self.bag: Bag | None = None
        self.heard = 0
        self.repeated: dict[str, Any] = {}  # by topic: messages to publish in every frame
        self.stopped = False  # the emergency stop is pressed
        self.command: Behavior = (0, 0)
        self.commanded_at = 0  # frame
        self.controller: subprocess.Popen | None = None  # if set, each step waits for its answer
        self.answered = Time()
        self.status: dict[str, str] = {}  # the controller's last diagnostics
        self.listen(COMMAND, Twist, self.obey)
        self.listen(EXPECTED, TwistStamped, lambda message: setattr(self, "answered", message.header.stamp))
        self.listen("/diagnostics", DiagnosticArray, self.read_status)
        self.publish_mounts()

    def listen(self, topic: str, kind: type, action: Callable[[Any], None]) -> None:
        def receive(data: bytes) -> None:
            self.heard += 1
            if self.bag:
                self.bag.write(topic, kind, nanoseconds(self.husky.frame), data)
            action(deserialize_message(data, kind))

        self.node.create_subscription(kind, topic, receive, RELIABLE, raw=True)

    def publish(self, topic: str, message: Any, quality: QoSProfile = RELIABLE) -> None:
        if topic not in self.publishers:
            self.publishers[topic] = self.node.create_publisher(type(message), topic, quality)
        data = serialize_message(message)
        self.publishers[topic].publish(data)
        if self.bag and topic not in (COMMAND, "/clock"):  # commands are recorded as they arrive
            self.bag.write(topic, type(message), nanoseconds(self.husky.frame), data)

    def obey(self, message: Twist) -> None:
        self.command, self.commanded_at = (message.linear.x, message.angular.z), self.husky.frame

    def read_status(self, message: DiagnosticArray) -> None:
        for status in message.status:
            self.status = {"message": status.message} | {pair.key: pair.value for pair in status.values}

    def publish_mounts(self) -> None:
        """The IMU hangs upside down."""
        mount = TransformStamped(child_frame_id="imu_link")
        mount.header.frame_id = "base_link"
        mount.transform.rotation.x, mount.transform.rotation.w = 1.0, 0.0
        self.publish("/tf_static", TFMessage(transforms=[mount]), LATCHED)

    def publish_sensors(self, readings: Readings) -> None:
        imu, odometry = Imu(), Odometry(child_frame_id="base_link")
        imu.header.stamp, imu.header.frame_id = stamp(self.husky.frame), "imu_link"
        for field, (x, y, z) in (
            (imu.angular_velocity, readings.turn_rates),
            (imu.linear_acceleration, readings.acceleration),
        ):
            field.x, field.y, field.z = x, -y, -z
        self.publish("/imu/data", imu, qos_profile_sensor_data)

        joints = JointState(name=WHEELS, position=readings.wheel_angles, velocity=readings.wheel_speeds)
        joints.header.stamp = imu.header.stamp
        self.publish("/joint_states", joints)

        odometry.header.stamp, odometry.header.frame_id = stamp(readings.pose.frame), "odom"
        position, orientation = odometry.pose.pose.position, odometry.pose.pose.orientation
        position.x, position.y, position.z = readings.pose.position
        orientation.x, orientation.y, orientation.z, orientation.w = readings.pose.orientation
        self.publish("/slam/odometry", odometry)
        self.publish(STOP, Bool(data=self.stopped), LATCHED)

    def step(self) -> None:
        """Lets one frame pass."""
        self.spin()
        obeys = not self.stopped and self.husky.frame - self.commanded_at <= COMMAND_TIMEOUT * RATE
        self.publish_sensors(self.husky.step(self.command if obeys else (0, 0)))
        for topic, message in self.repeated.items():
            self.publish(topic, message)
        now = stamp(self.husky.frame)
        self.publish("/clock", Clock(clock=now))
        if self.controller:
            self.wait_until(lambda: self.answered == now, lambda: self.publish("/clock", Clock(clock=now)))
            self.spin()

    def spin(self) -> None:
        """Takes the messages that have arrived."""
        before = -1
        while self.heard != before:
            before = self.heard
            self.executor.spin_once(0)

    def wait_until(self, condition: Callable[[], bool], meanwhile: Callable[[], None] = lambda: None) -> None:
        """Takes messages until the condition holds, and calls `meanwhile` whenever none has come for a moment."""
        deadline = time.monotonic() + PATIENCE
        while not condition():
            before = self.heard
            self.executor.spin_once(0.03)
            if self.heard == before:
                meanwhile()
            if time.monotonic() > deadline or (self.controller and self.controller.poll() is not None):
                raise RuntimeError(f"terrain-drive does not answer; its last status was {self.status}")

    def call(self, service: str, kind: type, request: Any) -> Any:
        """Returns a service's response. No time passes. It asks again if a request is lost during discovery."""
        client = self.node.create_client(kind, service)
        self.wait_until(client.service_is_ready)
        answers: list[Any] = []
        ask_at = time.monotonic()

        def ask() -> None:
            nonlocal ask_at
            if time.monotonic() >= ask_at:
                answers.append(client.call_async(request))
                ask_at = time.monotonic() + 5

        self.wait_until(lambda: any(answer.done() for answer in answers), ask)
        self.node.destroy_client(client)
        return next(answer.result() for answer in answers if answer.done())

    def attach(self, controller: subprocess.Popen, ready: Callable[[], bool]) -> None:
        """Lets time pass until a controller that has just started is `ready`, and from then on waits for it."""
        self.status = {}

        def idle() -> None:
            if controller.poll() is not None:
                raise RuntimeError(f"terrain-drive ended with the code {controller.returncode}")
            self.step()

        self.wait_until(lambda: self.answered == stamp(self.husky.frame) and bool(self.status) and ready(), idle)
        self.controller = controller

    def start_recording(self, path: Path) -> None:
        self.bag = Bag(path)
        self.publish_mounts()

    def stop_recording(self) -> None:
        if self.bag:
            self.bag.close()
        self.bag = None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--window", action="store_true", help="show the robot")
    parser.add_argument("--record", type=Path, metavar="FILE.db3", help="record all topics")
    arguments = parser.parse_args()
    if arguments.record and arguments.record.exists():
        parser.error(f"{arguments.record} exists; name a new file")
    rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
    robot = Robot(Husky(window=arguments.window))
    if arguments.record:
        robot.start_recording(arguments.record)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    start = time.monotonic()
    with contextlib.suppress(KeyboardInterrupt):
        while True:
            robot.step()
            time.sleep(max(0, start + robot.husky.frame / RATE - time.monotonic()))
    robot.stop_recording()


if __name__ == "__main__":
    main()
