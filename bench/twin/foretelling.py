"""Does the twin foretell the closed loop? The same trials are driven on it and on the simulator that it was fitted to.

    python3 bench/twin/foretelling.py FOLDER --robot built-in      # needs -DTERRAIN_BUILD_BENCHMARKS=ON
    python3 bench/twin/foretelling.py FOLDER --robot ros1|jazzy    # PyBullet's Husky on that base

The twin sees only the recordings. Also times it on one core.
"""

import argparse
import json
import math
import resource
import statistics
import subprocess
import sys
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "husky"))
from tracking import BIN, plant, record, terrain, train

METHODS = {
    "policy": ["lfd", "mm-lfd", "tral", "consistent", "consistent-plus"],
    "planner": ["consistent", "consistent-plus"],
}
Results = dict[str, Any]


def demonstrations(folder: Path, robot: str, seed: int) -> Path:
    if robot != "built-in":
        return record(folder, robot, seed)
    bags, data = folder / "bags", folder / "train.h5"
    terrain("sim", "record", "--runs", 4, "--seed", seed, "-o", bags)
    terrain("ingest", "--manifest", bags / "manifest.csv", "--config", bags / "robot.json", "-o", data)
    return data


def on_robot(data: Path, robot: str, seed: int, reference: str, models: list[Path]) -> Results:
    if robot != "built-in":
        return json.loads(
            terrain("eval", "twin", data, *plant(robot), "--reference", reference, "--model", *models, "--json")
        )
    command = [str(part) for part in (BIN / "bench-twin", data, seed, reference, *models)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def on_twin(data: Path, reference: str, models: list[Path]) -> tuple[Results, float]:
    """With the seconds of the table's trials for each second of the whole command, its fit and its tuning included."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    results = json.loads(
        terrain("eval", "twin", data, "--reference", reference, "--model", *models, "--threads", 1, "--json")
    )
    spent = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return results, sum(trial["traversal_time"] for trial in results["trials"]) / spent


def print_table(twin: Results, real: Results) -> None:
    """Each column's means are over the trials in which it succeeds on both."""
    print("Each pair is the twin's figure, then the robot's.\n")
    print("| column | failures | inconsistency | off by | rank | time (s) |")
    print("|---|" + "--:|" * 5)
    pairs = {
        method: [(a, b) for a, b in zip(twin["trials"], real["trials"], strict=True) if a["method"] == method]
        for method in twin["methods"]
    }

    def means(method: str, figure: str) -> list[float]:
        both = [pair for pair in pairs[method] if all(trial["outcome"] == "success" for trial in pair)]
        return [statistics.fmean(pair[side][figure] for pair in both) if both else float("nan") for side in (0, 1)]

    scores = {method: means(method, "inconsistency") for method in pairs}
    for method, score in scores.items():
        failures = [sum(pair[side]["outcome"] != "success" for pair in pairs[method]) for side in (0, 1)]
        if math.isnan(score[0]):
            print(f"| `{method}` | {failures[0]}, {failures[1]} of {len(pairs[method])} | | | | |")
            continue
        ranks = [1 + sum(other[side] < score[side] for other in scores.values()) for side in (0, 1)]
        time = means(method, "traversal_time")
        print(
            f"| `{method}` | {failures[0]}, {failures[1]} of {len(pairs[method])} | {score[0]:.2f}, {score[1]:.2f} "
            f"| {score[0] / score[1] - 1:+.0%} | {ranks[0]}, {ranks[1]} | {time[0]:.1f}, {time[1]:.1f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path, help="for the bags and the models; those that it holds are used again")
    parser.add_argument("--robot", default="built-in", choices=["built-in", "ideal", "ros1", "jazzy"])
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    folder, robot, seed = arguments.folder, arguments.robot, arguments.seed
    data = folder / "train.h5" if (folder / "train.h5").exists() else demonstrations(folder, robot, seed)
    for reference, methods in METHODS.items():
        models = [folder / f"{m}.h5" if (folder / f"{m}.h5").exists() else train(data, m) for m in methods]
        twin, speed = on_twin(data, reference, models)
        print(f"\n{robot}, --reference {reference} (simulated; the twin ran at {speed:.0f} times real time)\n")
        real = on_robot(data, robot, seed, reference, models)
        (folder / f"{reference}.json").write_text(json.dumps({"twin": twin, "robot": real}))
        print_table(twin, real)


if __name__ == "__main__":
    main()
