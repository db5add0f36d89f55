"""PyBullet's Husky as a --plant of terrain-eval and terrain-sim, behind the delays and limits of a real base.

terrain-sim record --plant 'python3 examples/husky/plant.py --base ros1' -o bags
"""

import argparse
import cmath
import dataclasses
import json
import math
import random
import sys
from collections import deque
from collections.abc import Iterator
from typing import Any

from husky import RATE, Behavior, Husky, demonstration

Message = dict[str, Any]


@dataclasses.dataclass
class Base:
    loop_hz: int  # of the loop that takes up commands and reports the wheels
    dead_time: float  # s until a command reaches that loop
    acceleration: tuple[float, float]  # m/s² and rad/s² that the loop allows
    turn_factor: float  # on the yaw rate, against the skid
    pose_hz: int
    pose_delay: float  # s


# The loops, limits and turn factor of the last two are those of Clearpath's configs.
BASES = {
    "ideal": Base(RATE, 0, (math.inf, math.inf), 1, RATE, 0.1),
    "ros1": Base(10, 0.16, (3, 6), 1.875, 10, 0.2),
    "jazzy": Base(20, 0.16, (1, 1), 1.875, 10, 0.2),
}

# A route is a list of stretches: length (m), curvature (1/m), speed (m/s; negative in reverse), wait before it (s).
Route = list[tuple[float, float, float, float]]
ROUTES: list[Route] = [
    [(1, 0, 0.6, 0), (1, 0.4, 0.6, 0), (2, -0.4, 0.6, 0), (2, 0.4, 0.6, 0), (2, -0.4, 0.6, 0), (1, 0, 0.6, 0)],
    [(2, 0, 0.8, 0), (1.6, 1, 0.3, 0), (2, 0, 0.8, 0), (2.4, -0.65, 0.45, 0), (1.5, 0, 0.8, 0)],
    [(2, 0, 0.4, 0), (2, 0.2, 0.8, 0), (1.5, 0, 0.6, 1), (2, 0.3, -0.4, 0), (2, -0.3, 0.6, 0)],
]
VALIDATION: Route = [(1.5, 0, 0.7, 0), (2, -0.5, 0.5, 0), (2, 0.35, 0.7, 0), (1.2, 0, -0.4, 0), (1.3, 0.8, 0.35, 0)]
# Out, a half turn to the left, a half turn to the right, and on.
JOYSTICK: Route = [
    (3.6, 0, 0.6, 0),
    (1.5 * math.pi, 1 / 1.5, 0.6, 0),
    (1.8, 0, 0.6, 0),
    (1.5 * math.pi, -1 / 1.5, 0.6, 0),
    (4.2, 0, 0.6, 0),
]


def course(route: Route, heading: float) -> Message:
    points, place, start = [], 0j, [0, 0, heading]
    for length, curvature, speed, wait in route:
        for index in range(round(length / 0.1)):
            driving = {"speed": abs(speed), "reverse": speed < 0, "wait": wait if index == 0 else 0}
            points.append({"x": place.real, "y": place.imag, **driving})
            place += cmath.rect(math.copysign(0.1, speed), heading + 0.05 * curvature)
            heading += 0.1 * curvature
    return {"terrain": "floor", "start": start, "route": [*points, {"x": place.real, "y": place.imag}]}


def greeting(name: str, base: Base, hello: Message, joystick: bool) -> Message:
    """PyBullet's friction depends on the heading, so each course has its own."""
    draw = random.Random(hello["seed"])
    routes = 4 * ([VALIDATION] if hello["validation"] else ROUTES)
    courses = [course(route, draw.uniform(0, 2 * math.pi)) for route in routes]
    limits = [1.2, 3 / base.turn_factor]
    return {
        "name": f"PyBullet's Husky, {name} base",
        "rate_hz": RATE,
        "lowest_command": [-limit for limit in limits],
        "highest_command": limits,
        "max_acceleration": [min(pair) for pair in zip(base.acceleration, (2, 8), strict=True)],
        "sensors": ["pose", "imu", "wheels"],
        "planner": {"max_yaw_rate": 0.4, "delay": max(0.2, 0.1 + base.dead_time + 0.5 / base.loop_hz)},
        "courses": [{**course(JOYSTICK, 0), "joystick": True}] if joystick else courses,
    }


def hand_on_joystick() -> Iterator[Behavior]:
    """Asks for JOYSTICK without looking at the robot, and then for a stop."""
    speed, yaw_rate = 0.0, 0.0
    wanted = [(v, v * curvature) for length, curvature, v, _ in JOYSTICK for _ in range(round(length / v * RATE))]
    for to_speed, to_yaw_rate in wanted + [(0, 0)] * RATE:
        speed += 0.15 * (to_speed - speed)  # a hand takes a moment
        yaw_rate += 0.15 * (to_yaw_rate - yaw_rate)
        yield speed, yaw_rate


class Trial:
    def __init__(self, base: Base, reset: Message) -> None:
        self.base = base
        self.pose_delay = reset.get("pose_delay", base.pose_delay)
        self.husky = Husky(reset["seed"], pose_delay=0)
        self.husky.place(*reset["start"])
        self.commands: deque[Behavior] = deque([(0, 0)] * round(base.dead_time * RATE))
        self.held = [0.0, 0.0]
        self.poses: deque[Message] = deque()
        self.stick: Iterator[Behavior] | None = hand_on_joystick() if reset["joystick"] else None
        if reset["demonstration"]:
            self.stick = ((speed, turn / base.turn_factor) for speed, turn in demonstration(reset["seed"], 40))
        self.frame = -RATE // 2 - 1  # it settles before the trial begins
        while self.frame < -1:
            self.drive((0, 0))

    def ticks(self, hz: int) -> bool:
        return self.frame * hz // RATE != (self.frame - 1) * hz // RATE

    def drive(self, command: Behavior) -> list[Message]:
        """Goes to the next frame, and gives the samples that arrive in it."""
        base = self.base
        self.commands.append(command)
        arrived = self.commands.popleft()
        if self.ticks(base.loop_hz):
            for axis, limit in enumerate(base.acceleration):
                most = limit / base.loop_hz
                self.held[axis] += max(-most, min(most, arrived[axis] - self.held[axis]))
        seen = self.husky.step((self.held[0], self.held[1] * base.turn_factor))
        self.frame += 1
        now = self.frame / RATE
        samples = [{"sensor": "imu", "time": now, "values": seen.turn_rates + seen.acceleration}]
        if self.ticks(base.loop_hz):
            samples.append({"sensor": "wheels", "time": now, "values": seen.wheel_speeds})
        if self.ticks(base.pose_hz):
            self.poses.append({"sensor": "pose", "time": now, "values": seen.pose.position + seen.pose.orientation})
        while self.poses and self.poses[0]["time"] + self.pose_delay <= now + 1e-9:
            samples.append(self.poses.popleft())
        return samples

    def answer(self, command: Behavior) -> Message:
        answer: Message = {"samples": self.drive(command)}
        pose = self.husky.pose.position + self.husky.pose.orientation
        answer |= {"pose": pose, "behavior": self.husky.behavior, "acceleration": self.husky.acceleration}
        if self.stick:
            asked = next(self.stick, None)
            answer |= {"joystick": asked or (0, 0), "outcome": "" if asked else "success"}
        return answer


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--base", choices=BASES, default="ros1", help="(default: ros1)")
    parser.add_argument("--dead-time", type=float, metavar="S", help="in place of the base's own, to the nearest frame")
    parser.add_argument("--joystick", action="store_true", help="offer 32 s of a joystick in place of the routes")
    arguments = parser.parse_args()
    base = BASES[arguments.base]
    if arguments.dead_time is not None:
        base = dataclasses.replace(base, dead_time=arguments.dead_time)
    for line in sys.stdin:
        message = json.loads(line)
        if "hello" in message:
            answer = greeting(arguments.base, base, message["hello"], arguments.joystick)
        else:
            if "reset" in message:
                trial = Trial(base, message["reset"])
            answer = trial.answer(message.get("command", (0, 0)))
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main()
