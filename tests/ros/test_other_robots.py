"""A car and an omnidirectional robot, from their recordings of commands and poses to the node's commands."""

import cmath
import math
import random
import subprocess

import pytest
from ackermann_msgs.msg import AckermannDrive, AckermannDriveStamped
from geometry_msgs.msg import PoseStamped, Twist, Vector3
from husky import RATE
from neighbour import Neighbour
from rclpy.serialization import serialize_message
from robot import RELIABLE, Bag, nanoseconds, stamp

WHEELBASE = 0.5
GAINS = (0.8, 0.7, 0.6)


def message_of(kind, speed, yaw_rate, sideways=0.0):
    if kind is Twist:
        return Twist(linear=Vector3(x=speed, y=sideways), angular=Vector3(z=yaw_rate))
    drive = AckermannDrive(speed=speed, steering_angle=math.atan(WHEELBASE * yaw_rate / speed))
    return drive if kind is AckermannDrive else AckermannDriveStamped(drive=drive)


class Base:
    """It makes GAINS of what it is told, with a lag."""

    def __init__(self):
        self.command, self.motion, self.place, self.yaw, self.last = (0, 0, 0), [0, 0, 0], 0j, 0, None

    def obey(self, message):
        self.last = drive = getattr(message, "drive", message)
        if isinstance(message, Twist):
            self.command = (message.linear.x, message.angular.z, message.linear.y)
        else:
            self.command = (drive.speed, drive.speed * math.tan(drive.steering_angle) / WHEELBASE, 0)

    def advance(self, frame):
        self.motion = [
            0.8 * now + 0.2 * gain * sent for now, gain, sent in zip(self.motion, GAINS, self.command, strict=True)
        ]
        self.place += (
            complex(self.motion[0], self.motion[2]) * cmath.exp(1j * (self.yaw + self.motion[1] / RATE / 2)) / RATE
        )
        self.yaw += self.motion[1] / RATE
        message = PoseStamped()
        message.header.stamp, message.header.frame_id = stamp(frame), "odom"
        message.pose.position.x, message.pose.position.y = self.place.real, self.place.imag
        message.pose.orientation.z, message.pose.orientation.w = math.sin(self.yaw / 2), math.cos(self.yaw / 2)
        return message


def trained(folder, kind, *flags):
    base, bag, draw = Base(), Bag(folder / "demo/demo.db3"), random.Random(1).uniform
    for frame in range(90 * RATE):
        if frame % (2 * RATE) == 0:
            speed = math.copysign(draw(0.3, 1), draw(-1, 2))
            sent = message_of(kind, speed, draw(-1.2, 1.2) * speed, draw(-0.7, 0.7))
        base.obey(sent)
        for topic, message in (("/base/cmd", sent), ("/base/pose", base.advance(frame))):
            bag.write(topic, type(message), nanoseconds(frame), serialize_message(message))
    bag.close()
    subprocess.run(["terrain-ingest", "demo", "-o", "data.h5", *flags], cwd=folder, check=True)
    subprocess.run(
        ["terrain-train", "data.h5", "-o", "model.h5", "--method", "consistent-plus"], cwd=folder, check=True
    )
    return folder / "model.h5"


def attach_base(peer, kind):
    """The peer's clock and patience serve a base of another kind."""
    base = Base()
    peer.node.create_subscription(kind, "/base/cmd", base.obey, RELIABLE)
    peer.repeated = {}
    publish_sensors = peer.publish_sensors
    peer.publish_sensors = lambda readings: (
        publish_sensors(readings),
        peer.publish("/base/pose", base.advance(peer.husky.frame)),
    )
    return base


def test_an_omnidirectional_robot_is_corrected_sideways(peer, tmp_path):
    model, base = trained(tmp_path, Twist), attach_base(peer, Twist)
    peer.repeated["/in"] = message_of(Twist, 0.3, 0.2, -0.25)
    with peer.driven(model, "--input", "/in", output="/base/cmd"):
        peer.run_until(lambda: base.last)
        peer.run(5)
        assert base.motion == pytest.approx([0.3, 0.2, -0.25], abs=0.02)
        assert peer.status["expected"].endswith("-0.25 m/s leftward")
        peer.repeated["/in"] = message_of(Twist, 0.0, 0.0, 0.25)
        peer.run(2)
        assert base.command[2] > 0.3
    peer.run_until(lambda: base.command == (0, 0, 0))


@pytest.mark.parametrize(("taken", "asked"), [(AckermannDriveStamped, Twist), (AckermannDrive, AckermannDriveStamped)])
def test_a_car_gets_steering_angles_forwards_and_in_reverse_up_to_its_lock(peer, tmp_path, taken, asked):
    model, base = trained(tmp_path, taken, "--wheelbase", str(WHEELBASE)), attach_base(peer, taken)
    peer.repeated["/in"] = message_of(asked, 0.5, 0.2)
    with peer.driven(model, "--input", "/in", "--max-steering-angle", 0.4, output="/base/cmd"):
        peer.run_until(lambda: base.last)
        for speed in (0.5, -0.5):
            peer.repeated["/in"] = message_of(asked, speed, 0.2)
            peer.run(5)
            assert base.motion == pytest.approx([speed, 0.2, 0], abs=0.02)
        peer.repeated["/in"] = message_of(asked, 0.5, -0.6)
        peer.run(4)
        assert (base.last.steering_angle, peer.status["reason"]) == (pytest.approx(-0.4), "command-limit")
    peer.run_until(lambda: (base.last.speed, base.last.steering_angle) == (0, 0))


def test_a_base_that_takes_steering_angles_is_named_with_the_flag(peer, model):
    Neighbour(peer, "car").take("/out", AckermannDriveStamped)
    with peer.driven(model, "--input", "/planner", output="/out", until="stopped"):
        peer.run_until(lambda: peer.status["message"].endswith("give --output-type ackermann-stamped"))
