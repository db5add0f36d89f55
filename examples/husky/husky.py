"""PyBullet's Husky on level ground, with a drive controller and noisy sensors. It knows nothing of ROS."""

import contextlib
import ctypes
import math
import os
import random
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

RATE = 30  # frames a second
SUBSTEPS = 8  # of the physics in a frame
WHEELS = ["front_left_wheel", "front_right_wheel", "rear_left_wheel", "rear_right_wheel"]
TRACK = 0.5708  # m
# The wheels' radius is 0.17775 m. PyBullet's tyres do not slip forward on level ground, so the drive controller
# believes in larger ones, as it does on a robot with soft tyres. The robot then makes 0.85 of the speed it is told.
ASSUMED_RADIUS = 0.17775 / 0.85
WHEEL_TORQUE = 50  # N m
WHEEL_ACCELERATION = 15  # rad/s²
POSE_DELAY = 3  # frames from a pose's stamp to its arrival, as from SLAM

Behavior = tuple[float, float]  # forward speed (m/s) and yaw rate (rad/s)


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """PyBullet prints from C, at import and for each link without inertia."""
    kept = {stream: os.dup(stream) for stream in (1, 2)}
    with open(os.devnull, "w") as nowhere:
        for stream in kept:
            os.dup2(nowhere.fileno(), stream)
    try:
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        for stream, copy in kept.items():
            os.dup2(copy, stream)
            os.close(copy)


with silenced():
    import pybullet
    import pybullet_data
    from pybullet_utils.bullet_client import BulletClient


@dataclass
class Pose:
    frame: int  # when it was taken
    position: tuple[float, ...]  # m
    orientation: tuple[float, ...]  # x y z w

    @property
    def heading(self) -> float:
        return pybullet.getEulerFromQuaternion(self.orientation)[2]


@dataclass
class Readings:
    """What the sensors deliver in one frame. Vectors are in the robot's axes."""

    pose: Pose
    turn_rates: list[float]  # rad/s
    acceleration: list[float]  # m/s², with gravity
    wheel_angles: list[float]  # rad, in the order of WHEELS
    wheel_speeds: list[float]  # rad/s


class Husky:
    def __init__(self, seed: int = 0, window: bool = False, pose_delay: int = POSE_DELAY) -> None:
        with silenced():
            self.bullet = BulletClient(pybullet.GUI if window else pybullet.DIRECT)
            self.bullet.setAdditionalSearchPath(pybullet_data.getDataPath())
            self.bullet.loadURDF("plane.urdf", globalScaling=4)
            self.body = self.bullet.loadURDF("husky/husky.urdf")
        self.bullet.setGravity(0, 0, -9.81)
        self.bullet.setTimeStep(1 / (RATE * SUBSTEPS))
        joints = range(self.bullet.getNumJoints(self.body))
        names = {self.bullet.getJointInfo(self.body, joint)[1].decode(): joint for joint in joints}
        self.wheels = [names[name] for name in WHEELS]
        self.noise = random.Random(seed)
        self.pose_delay = pose_delay
        self.frame = 0
        self.place(0, 0, 0)

    def place(self, x: float, y: float, heading: float) -> None:
        """Puts the robot down at rest."""
        attitude = pybullet.getQuaternionFromEuler((0, 0, heading))
        self.bullet.resetBasePositionAndOrientation(self.body, (x, y, 0), attitude)
        self.bullet.resetBaseVelocity(self.body, (0, 0, 0), (0, 0, 0))
        for wheel in self.wheels:
            self.bullet.resetJointState(self.body, wheel, 0, 0)
        self.targets = [0.0, 0.0]
        self.poses: deque[Pose] = deque(maxlen=self.pose_delay + 1)
        self.pose = Pose(self.frame, (x, y, 0), attitude)  # the truth
        self.behavior: Behavior = (0, 0)  # the truth
        self.acceleration = [0.0] * 3  # the truth, in the robot's axes and without gravity

    def step(self, command: Behavior) -> Readings:
        """Drives for one frame."""
        most = WHEEL_ACCELERATION / RATE
        for side, sign in enumerate((-1, 1)):
            wanted = (command[0] + sign * command[1] * TRACK / 2) / ASSUMED_RADIUS
            self.targets[side] += max(-most, min(most, wanted - self.targets[side]))
        self.bullet.setJointMotorControlArray(
            self.body,
            self.wheels,
            pybullet.VELOCITY_CONTROL,
            targetVelocities=self.targets * 2,
            forces=[WHEEL_TORQUE] * 4,
        )
        before = self.bullet.getBaseVelocity(self.body)[0]
        turning = [0.0] * 3  # a gyro averages over its period
        for _ in range(SUBSTEPS):
            self.bullet.stepSimulation()
            velocity, angular = self.bullet.getBaseVelocity(self.body)
            turning = [mean + part / SUBSTEPS for mean, part in zip(turning, angular, strict=True)]
        self.frame += 1
        self.pose = Pose(self.frame, *self.bullet.getBasePositionAndOrientation(self.body))
        self.behavior = (self.in_body(velocity)[0], self.in_body(turning)[2])
        change = [(now - then) * RATE for now, then in zip(velocity, before, strict=True)]
        self.acceleration = self.in_body(change)

        felt = [change[0], change[1], change[2] + 9.81]
        tilt = self.noisy(pybullet.getEulerFromQuaternion(self.pose.orientation), 0.0005)
        position = tuple(self.noisy(self.pose.position, 0.0005))
        self.poses.append(Pose(self.frame, position, pybullet.getQuaternionFromEuler(tilt)))
        wheels = self.bullet.getJointStates(self.body, self.wheels)
        return Readings(
            self.poses[0],
            self.noisy(self.in_body(turning), 0.003),
            self.noisy(self.in_body(felt), 0.03),
            [state[0] for state in wheels],
            self.noisy([state[1] for state in wheels], 0.02),
        )

    def in_body(self, vector: list[float]) -> list[float]:
        rotation = pybullet.getMatrixFromQuaternion(self.pose.orientation)
        return [sum(rotation[3 * row + axis] * vector[row] for row in range(3)) for axis in range(3)]

    def noisy(self, values: list[float] | tuple[float, ...], deviation: float) -> list[float]:
        return [self.noise.gauss(value, deviation) for value in values]


def demonstration(seed: int, seconds: float) -> Iterator[Behavior]:
    """A driver's commands, a frame at a time: speed and steering that change every second or two, and a stop."""
    choose = random.Random(seed)
    command, wanted, until = [0.0, 0.0], [0.0, 0.0], 0.5
    for frame in range(round(seconds * RATE)):
        if frame >= until * RATE:
            until += choose.uniform(0.8, 2.5)
            wanted = [choose.uniform(0.3, 1.0), choose.choice((-1, 0, 1)) * choose.uniform(0.4, 2.0)]
        if frame >= (seconds - 1) * RATE:
            wanted = [0, 0]
        command = [now + 0.25 * (then - now) for now, then in zip(command, wanted, strict=True)]
        yield command[0], command[1]


def slalom(seconds: float) -> Behavior:
    """What a planner asks for at a time."""
    return min(seconds, 0.5), 0.3 * math.sin(2 * math.pi * seconds / 6)


def s_curve(length: float = 15, spacing: float = 0.1) -> list[tuple[float, float]]:
    """Points of a route from the origin along x that turns left and then right, on radii down to 3 m."""
    points, heading = [(0.0, 0.0)], 0.0
    for index in range(round(length / spacing)):
        heading += spacing / 3 * math.sin(2 * math.pi * (index + 0.5) * spacing / length)
        points.append((points[-1][0] + spacing * math.cos(heading), points[-1][1] + spacing * math.sin(heading)))
    return points


def distance_to(route: list[tuple[float, float]], position: tuple[float, ...]) -> float:
    """From a position to the nearest point of a polyline, seen from above."""
    here = complex(*position[:2])
    corners = [complex(*point) for point in route]
    return min(
        abs(here - start - (end - start) * min(1, max(0, ((here - start) / (end - start)).real)))
        for start, end in zip(corners, corners[1:], strict=False)
    )
