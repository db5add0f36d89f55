"""The tracking table on physics that this project did not write: PyBullet's Husky, trained from its own recordings.

    pip install -r examples/husky/requirements.txt
    python3 bench/husky/tracking.py FOLDER      # needs a build with -DTERRAIN_BUILD_BENCHMARKS=ON, and no ROS

One planner asks the same of every column, and terrain-eval scores the recorded trials against what it asked.
"""

import argparse
import cmath
import itertools
import json
import math
import os
import random
import statistics
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("TERRAIN_BIN", SOURCE / "build/bin")).resolve()
sys.path.insert(0, str(SOURCE / "examples/husky"))
from husky import RATE, Behavior, Husky, demonstration  # noqa: E402

# A route is a list of stretches: length (m), curvature (1/m), speed (m/s; negative in reverse), wait before it (s).
Stretch = tuple[float, float, float, float]
ROUTES: dict[str, list[Stretch]] = {
    "slalom": [
        (1, 0, 0.6, 0),
        (1, 0.4, 0.6, 0),
        (2, -0.4, 0.6, 0),
        (2, 0.4, 0.6, 0),
        (2, -0.4, 0.6, 0),
        (1, 0, 0.6, 0),
    ],
    "corners": [(2, 0, 0.8, 0), (1.6, 1, 0.3, 0), (2, 0, 0.8, 0), (2.4, -0.65, 0.45, 0), (1.5, 0, 0.8, 0)],
    "shunting": [(2, 0, 0.4, 0), (2, 0.2, 0.8, 0), (1.5, 0, 0.6, 1), (2, 0.3, -0.4, 0), (2, -0.3, 0.6, 0)],
}
VALIDATION: list[Stretch] = [
    (1.5, 0, 0.7, 0),
    (2, -0.5, 0.5, 0),
    (2, 0.35, 0.7, 0),
    (1.2, 0, -0.4, 0),
    (1.3, 0.8, 0.35, 0),
]
PROPORTIONAL, INTEGRAL = (0.25, 0.5, 1, 2), (1.5, 3, 6, 12)
FIGURES = ["inconsistency", "position_error", "heading_error", "cross_track", "traversal_time", "smoothed_jerkiness"]
TIME_LIMIT = 60  # s

Trial = dict[str, float | str]


def terrain(program: str, *arguments: object) -> str:
    command = [str(BIN / f"terrain-{program}"), *map(str, arguments), "--quiet", "--threads", "1"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return done.stdout


def drive(husky: Husky, heading: float, arguments: list[str], driver: Iterable[Behavior | tuple[()]]) -> None:
    """Drives until the driver's commands run out, or the planner has been finished for half a second."""
    husky.place(0, 0, heading)
    for _ in range(RATE // 2):
        husky.step((0, 0))
    command, finished = (0.0, 0.0), 0.0
    program = [str(BIN / "bench-husky-pilot"), *arguments]
    with subprocess.Popen(program, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as pilot:
        assert pilot.stdin and pilot.stdout
        for given in driver:
            seen = husky.step(command)
            pose = (seen.pose.frame, *seen.pose.position, *seen.pose.orientation)
            values = (husky.frame, *pose, *seen.turn_rates, *seen.acceleration, *seen.wheel_speeds, *given)
            print(*values, file=pilot.stdin, flush=True)
            speed, yaw_rate, done = map(float, pilot.stdout.readline().split())
            command, finished = (speed, yaw_rate), finished + done
            if finished > RATE / 2:
                break


def train(husky: Husky, seed: int) -> None:
    bags = [f"demonstration-{number}" for number in range(5)]
    for number, bag in enumerate(bags):
        drive(husky, 1.3 * number, [bag], demonstration(10 * seed + number, 40))
    terrain("ingest", *bags, "--expected", "/cmd_vel", "--terrain", "floor", "-o", "train.h5")
    for method in ("consistent", "consistent-plus"):
        terrain("sweep", "train.h5", "--method", method, "-o", f"sweep-{method}")
        terrain("train", "train.h5", "--config", f"sweep-{method}/best.json", "-o", f"{method}.h5")


def write_route(path: Path, stretches: list[Stretch], heading: float) -> None:
    rows, place = ["x,y,speed,reverse,wait"], 0j
    for length, curvature, speed, wait in stretches:
        for index in range(round(length / 0.1)):
            rows.append(f"{place.real},{place.imag},{abs(speed)},{int(speed < 0)},{wait if index == 0 else 0}")
            place += cmath.rect(math.copysign(0.1, speed), heading + 0.05 * curvature)
            heading += 0.1 * curvature
    path.write_text("\n".join([*rows, f"{place.real},{place.imag},{abs(speed)},{int(speed < 0)},0\n"]))


def compare(
    husky: Husky, name: str, route: list[Stretch], heading: float, columns: dict[str, list[str]]
) -> dict[str, Trial]:
    """A trial for each column, with the same route and the same noise. PyBullet's friction depends on the heading."""
    folder = Path(name)
    folder.mkdir()
    write_route(folder / "route.csv", route, heading)
    for column, pilot in columns.items():
        husky.noise.seed(name)
        drive(husky, heading, [f"{name}/{column}", f"{name}/route.csv", *pilot], [()] * (TIME_LIMIT * RATE))
    (folder / "trials.csv").write_text("recording,terrain,method\n" + "".join(f"{c},floor,{c}\n" for c in columns))
    topics = ["--expected", "/asked", "--command", "/cmd_vel"]
    terrain("ingest", "--manifest", folder / "trials.csv", *topics, "-o", folder / "trials.h5")
    scored = json.loads(terrain("eval", "trials", folder / "trials.h5", "--route", folder / "route.csv", "--json"))
    return {trial["method"]: trial for trial in scored["trials"]}


def tune(husky: Husky, seed: int) -> list[str]:
    """Each pair of gains drives both loops. The speed loop takes the pair with the least error in position, and the
    yaw loop that with the least in heading."""
    pairs = {f"{kp}_{ki}": (kp, ki) for kp, ki in itertools.product(PROPORTIONAL, INTEGRAL)}
    columns = {name: ["consistent-plus.h5", "gain-pi", *map(str, (kp, kp, ki, ki))] for name, (kp, ki) in pairs.items()}
    drives = [compare(husky, f"validation-{seed}-{n}", VALIDATION, 0.3 + 0.8 * n, columns) for n in range(2)]

    def best(figure: str) -> tuple[float, float]:
        def cost(name: str) -> float:
            return sum(float(d[name][figure]) if d[name]["outcome"] == "success" else math.inf for d in drives)

        return pairs[min(pairs, key=cost)]

    speed, yaw = best("position_error"), best("heading_error")
    print(
        f"gain-pi, best of {len(pairs)} on {len(drives)} validation drives: (kp, ki) = {speed} for speed, {yaw} for yaw"
    )
    return [str(gain) for gain in (speed[0], yaw[0], speed[1], yaw[1])]


def report(rounds: list[dict[str, Trial]]) -> None:
    names = list(rounds[0])
    common = [trials for trials in rounds if all(trial["outcome"] == "success" for trial in trials.values())]
    print(f"\nSimulated. Means over the {len(common)} of {len(rounds)} trials that every column finished:\n")
    print("| |", " | ".join(names), "| consistent-plus against gain-pi, 95% |\n|---|" + "--:|" * (len(names) + 1))
    print(
        "| failures |", " | ".join(str(sum(r[name]["outcome"] != "success" for r in rounds)) for name in names), "| |"
    )
    draw = random.Random(0)
    resamples = [draw.choices(common, k=len(common)) for _ in range(2000)]  # a paired bootstrap

    def mean(trials: list[dict[str, Trial]], name: str, figure: str) -> float:
        return statistics.fmean(float(trial[name][figure]) for trial in trials)

    for figure in FIGURES if common else []:
        changes = [mean(s, "consistent-plus", figure) / mean(s, "gain-pi", figure) - 1 for s in [common, *resamples]]
        low, *_, high = statistics.quantiles(changes[1:], n=40)
        cells = " | ".join(f"{mean(common, name, figure):.3g}" for name in names)
        print(f"| {figure.replace('_', ' ')} | {cells} | {changes[0]:+.0%} ({low:+.0%} to {high:+.0%}) |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="a new folder for the bags, the models and results.json")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trials", type=int, default=4, help="on each of the three routes (default: 4)")
    parser.add_argument(
        "--gains", nargs=4, metavar=("KP_SPEED", "KP_YAW", "KI_SPEED", "KI_YAW"), help="skip the tuning"
    )
    arguments = parser.parse_args()
    if arguments.folder.exists():
        parser.error(f"{arguments.folder} exists; name a new folder")
    arguments.folder.mkdir(parents=True)
    os.chdir(arguments.folder)

    husky = Husky(arguments.seed)
    train(husky, arguments.seed)
    columns = {law: ["consistent-plus.h5", law] for law in ("none", "gain", "gain-pi")}
    columns["gain-pi"] += arguments.gains or tune(husky, arguments.seed)
    columns |= {method: [f"{method}.h5", "model"] for method in ("consistent", "consistent-plus")}
    rounds = []
    for (name, route), number in itertools.product(ROUTES.items(), range(arguments.trials)):
        label = f"{name}-{arguments.seed}-{number}"
        trials = compare(husky, label, route, random.Random(label).uniform(0, 2 * math.pi), columns)
        rounds.append({column: trials[column] for column in columns})
    Path("results.json").write_text(json.dumps({"simulated": True, "columns": columns, "trials": rounds}, indent=1))
    report(rounds)


if __name__ == "__main__":
    main()
