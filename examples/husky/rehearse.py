"""Takes the Husky the whole way: record, ingest, sweep, train, drive, record the trials, and score them."""

import argparse
import contextlib
import json
import math
import os
import shlex
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import rclpy
from husky import RATE, Behavior, Husky, demonstration, distance_to, s_curve, slalom
from robot import COMMAND, EXPECTED, RESUME, Robot, twist
from std_srvs.srv import Trigger

PLANNER = "/cmd_vel_checked"
SLALOM_SECONDS = 24
ROUTE_SECONDS = 90  # at most


def announce(*words: object) -> list[str]:
    command = [str(word) for word in words]
    print("\n$", shlex.join(command), flush=True)
    return command


def run(*words: object) -> None:
    if subprocess.run(announce(*words), check=False).returncode != 0:
        raise RuntimeError(f"{words[0]} failed")


@contextlib.contextmanager
def driven(robot: Robot, *flags: object) -> Iterator[None]:
    """Runs terrain-drive. The emergency stop is held until the node has heard from all sensors."""
    simulated = ["--ros-args", "-p", "use_sim_time:=true"]
    command = announce("terrain-drive", "--model", "model.h5", "--output", COMMAND, *flags, *simulated)
    with subprocess.Popen(command) as node:
        try:
            robot.stopped = True
            robot.attach(node, lambda: robot.status["reason"] == "emergency-stop" and not robot.status["waiting for"])
            robot.stopped = False
            if "--latch" in flags:
                robot.wait_until(lambda: robot.status["reason"] != "emergency-stop", robot.step)
                print("Calling", RESUME, flush=True)
                robot.call(RESUME, Trigger, Trigger.Request())
            yield
        finally:
            robot.controller = None
            node.send_signal(signal.SIGINT)


@contextlib.contextmanager
def recorded(robot: Robot, name: str) -> Iterator[None]:
    robot.start_recording(Path(name))
    yield
    robot.stop_recording()


def send_to_base(robot: Robot, behavior: Behavior) -> None:
    heard = robot.heard
    robot.publish(COMMAND, twist(behavior))
    robot.wait_until(lambda: robot.heard > heard)


def teach(robot: Robot, seed: int) -> None:
    bags = [f"bags/demonstration-{number}.db3" for number in (1, 2, 3)]
    for number, bag in enumerate(bags):
        print(f"Recording {bag}", flush=True)
        robot.husky.place(0, 0, 2.0 * number)
        for _ in range(RATE // 2):
            robot.step()
        with recorded(robot, bag):
            for command in demonstration(10 * seed + number, 40):
                send_to_base(robot, command)
                robot.step()
    run("terrain-ingest", *bags, "--terrain", "floor", "-o", "train.h5")
    run("terrain-sweep", "train.h5", "--method", "consistent-plus", "--history", "5", "-o", "sweep")
    # A sweep by replay cannot see what feedback does. This robot's speed dips in every turn, and needs quick feedback.
    feedback = ["--observer", "2"]
    run("terrain-train", "train.h5", "--config", "sweep/best.json", *feedback, "-o", "model.h5", "--quiet")


def drive_slalom(robot: Robot, bag: str, corrected: bool) -> dict[str, float]:
    """The mean absolute errors of the true motion against what the planner asked, over half seconds."""
    errors = []
    with recorded(robot, bag):
        for frame in range(SLALOM_SECONDS * RATE):
            asked = slalom(frame / RATE)
            robot.publish(PLANNER, twist(asked))
            if not corrected:
                send_to_base(robot, asked)
            robot.step()
            errors.append([actual - wanted for actual, wanted in zip(robot.husky.behavior, asked, strict=True)])
    span = RATE // 2
    windows = [errors[first : first + span] for first in range(0, len(errors), span)]
    return {
        name: sum(abs(sum(error[axis] for error in window)) for window in windows) / len(errors)
        for axis, name in enumerate(("speed_error", "yaw_rate_error"))
    }


def correct_a_planner(robot: Robot) -> dict[str, dict[str, float]]:
    robot.husky.place(0, 0, 0)
    for _ in range(RATE):
        robot.step()
    results = {"none": drive_slalom(robot, "trials/slalom-none.db3", corrected=False)}
    send_to_base(robot, (0, 0))
    robot.node.destroy_publisher(robot.publishers.pop(COMMAND))  # the base is terrain-drive's from here on
    robot.husky.place(0, 0, 0)
    robot.repeated = {PLANNER: twist((0, 0))}
    with driven(robot, "--input", PLANNER):
        robot.repeated = {}
        results["corrected"] = drive_slalom(robot, "trials/slalom-corrected.db3", corrected=True)
    Path("slalom.csv").write_text(
        "recording,terrain,method\ntrials/slalom-none.db3,floor,none\ntrials/slalom-corrected.db3,floor,corrected\n"
    )
    run("terrain-ingest", "--manifest", "slalom.csv", "--expected", PLANNER, "--command", COMMAND, "-o", "slalom.h5")
    run("terrain-eval", "trials", "slalom.h5", "-o", "slalom")
    return results


def follow_a_route(robot: Robot) -> dict[str, float | str]:
    route = s_curve()
    Path("route.csv").write_text("x,y\n" + "".join(f"{x:.4f},{y:.4f}\n" for x, y in route))
    robot.husky.place(0, -0.4, 0)
    offsets: list[float] = []
    with driven(robot, "--route", "route.csv", "--latch"), recorded(robot, "trials/route.db3"):
        while robot.status["reason"] != "goal" and len(offsets) < ROUTE_SECONDS * RATE:
            robot.step()
            offsets.append(distance_to(route, robot.husky.pose.position))
        for _ in range(RATE):
            robot.step()
        reason = robot.status["reason"]
    flags = ["--expected", EXPECTED, "--command", COMMAND, "--terrain", "floor", "--method", "corrected"]
    run("terrain-ingest", "trials/route.db3", *flags, "-o", "route.h5")
    run("terrain-eval", "trials", "route.h5", "--route", "route.csv", "-o", "route")
    return {
        "reason": reason,
        "seconds": len(offsets) / RATE,
        "cross_track": sum(offsets) / len(offsets),
        "distance_to_goal": math.dist(robot.husky.pose.position[:2], route[-1]),
        "last_speed": robot.husky.behavior[0],
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="rehearse.sh", description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder for the bags, the model and the tables")
    parser.add_argument("--seed", type=int, default=0, help="of the demonstrations and the sensors' noise")
    parser.add_argument("--window", action="store_true", help="show the robot")
    arguments = parser.parse_args()
    if arguments.folder.exists() and any(arguments.folder.iterdir()):
        parser.error(f"{arguments.folder} is not empty; name a new folder")
    arguments.folder.mkdir(parents=True, exist_ok=True)

    rclpy.init(args=[], signal_handler_options=rclpy.SignalHandlerOptions.NO)
    robot = Robot(Husky(arguments.seed, arguments.window))
    os.chdir(arguments.folder)
    teach(robot, arguments.seed)
    slaloms, route = correct_a_planner(robot), follow_a_route(robot)
    Path("truth.json").write_text(json.dumps({"slalom": slaloms, "route": route}, indent=2) + "\n")

    print("\nSimulated, and measured on the robot's true motion:")
    for name, errors in slaloms.items():
        print(f"  slalom, {name}: off by {errors['speed_error']:.3f} m/s and {errors['yaw_rate_error']:.3f} rad/s")
    print(
        f"  route: {route['cross_track']:.3f} m beside it on average; "
        f"ended {route['distance_to_goal']:.2f} m from its end after {route['seconds']:.0f} s ({route['reason']})"
    )


if __name__ == "__main__":
    try:
        main()
    except (RuntimeError, OSError) as error:
        sys.exit(f"rehearse.sh: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
