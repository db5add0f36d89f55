"""The tracking table on physics that this project did not write: PyBullet's Husky, trained from its own recordings.

pip install -r examples/husky/requirements.txt
python3 bench/husky/tracking.py FOLDER [--base ideal|ros1|jazzy]
"""

import argparse
import itertools
import json
import math
import os
import shlex
import subprocess
import sys
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("TERRAIN_BIN", SOURCE / "build/bin")).resolve()
PROPORTIONAL = [0.0625 * 2**n for n in range(8)]
INTEGRAL = [0.125 * 2**n for n in range(10)]  # 1/s


def terrain(program: str, *arguments: object) -> str:
    command = [str(BIN / f"terrain-{program}"), *map(str, arguments), "--quiet"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return done.stdout


def plant(base: str, *flags: str) -> list[str]:
    """The flag that makes the Husky the robot."""
    return ["--plant", shlex.join([sys.executable, str(SOURCE / "examples/husky/plant.py"), "--base", base, *flags])]


def record(folder: Path, base: str, seed: int, runs: int = 5) -> Path:
    """Records demonstrations of 40 s, and gives their dataset."""
    bags, data = folder / "bags", folder / "train.h5"
    terrain("sim", "record", *plant(base), "--runs", runs, "--seed", seed, "-o", bags)
    terrain("ingest", "--manifest", bags / "manifest.csv", "--config", bags / "robot.json", "-o", data)
    return data


def train(data: Path, method: str, *flags: object) -> Path:
    """Sweeps and trains beside the dataset, and gives the model."""
    sweep, model = data.parent / f"sweep-{method}", data.parent / f"{method}.h5"
    terrain("sweep", data, "--method", method, "-o", sweep)
    terrain("train", data, "--config", sweep / "best.json", *flags, "-o", model)
    return model


def tune_pi(data: Path, base: str, seed: int) -> list[str]:
    """terrain-train's flags for gain-pi. Each loop's gains are halved or doubled for as long as that lowers its error
    on two validation drives: the error in position for the speed, and that in heading for the yaw rate."""
    model = data.parent / "tuning.h5"
    scores: dict[tuple[tuple[int, int], ...], dict[str, float]] = {}

    def flags(steps: tuple[tuple[int, int], ...]) -> list[str]:
        return [
            f"--kp={','.join(str(PROPORTIONAL[p]) for p, _ in steps)}",
            f"--ki={','.join(str(INTEGRAL[i]) for _, i in steps)}",
        ]

    def error(steps: tuple[tuple[int, int], ...], figure: str) -> float:
        if steps not in scores:
            terrain("train", data, "--method", "tral-pi", "--history", 1, *flags(steps), "-o", model)
            drives = ["--reference", "planner", "--offset-law", "gain-pi", "--validation", "--trials", 2]
            printed = terrain("eval", "simulate", *plant(base), "--model", model, *drives, "--seed", seed, "--json")
            scores[steps] = json.loads(printed)["rows"][0]
            model.unlink()
        return math.inf if scores[steps]["failures"] else scores[steps][figure]

    best: tuple[tuple[int, int], ...] = ((3, 3), (3, 3))
    visited = set()
    while best not in visited:
        visited.add(best)
        for axis, figure in enumerate(("position_error", "heading_error")):
            p, i = best[axis]
            near = [(p, i), (p - 1, i), (p + 1, i), (p, i - 1), (p, i + 1)]
            allowed = set(itertools.product(range(len(PROPORTIONAL)), range(len(INTEGRAL))))
            tried = [(*best[:axis], step, *best[axis + 1 :]) for step in near if step in allowed]
            best = min((error(steps, figure), order, steps) for order, steps in enumerate(tried))[2]
    print(f"gain-pi, the best of {len(scores)} settings:", *flags(best))
    return flags(best)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="a new folder for the bags, the models and the tables")
    parser.add_argument("--base", default="ros1", help="of examples/husky/plant.py (default: ros1)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trials", type=int, default=4, help="on each of the three routes (default: 4)")
    parser.add_argument(
        "--gains", nargs=4, metavar=("KP_SPEED", "KP_YAW", "KI_SPEED", "KI_YAW"), help="skip the tuning"
    )
    arguments = parser.parse_args()
    if arguments.folder.exists():
        parser.error(f"{arguments.folder} exists; name a new folder")
    base, seed, given = arguments.base, arguments.seed, arguments.gains
    data = record(arguments.folder, base, seed)
    gains = [f"--kp={given[0]},{given[1]}", f"--ki={given[2]},{given[3]}"] if given else tune_pi(data, base, seed)
    tuned = arguments.folder / "gain-pi.h5"
    terrain("train", data, "--method", "tral-pi", "--history", 1, *gains, "-o", tuned)
    models = [tuned, train(data, "consistent"), train(data, "consistent-plus")]
    trials = ["--reference", "planner", "--trials", 3 * arguments.trials, "--seed", seed]
    print(terrain("eval", "simulate", *plant(base), "--model", *models, *trials, "-o", arguments.folder / "tracking"))


if __name__ == "__main__":
    main()
