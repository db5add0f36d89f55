"""Scores each method on the Warthog logs of DRIVE, leaving one run out at a time, and prints Markdown tables."""

import argparse
import itertools
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).resolve().parents[1]
METHODS = ["lfd", "mm-lfd", "tral", "consistent", "consistent-plus"]
TUNED = "consistent-plus, tuned"
Row = dict[str, Any]


def call(folder: Path, program: str, *arguments: object) -> str:
    command = [str(folder / program), *map(str, arguments), "--quiet"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr.strip())
    return done.stdout


def replay(programs: Path, datasets: list[Path], models: list[Path]) -> list[Row]:
    return json.loads(call(programs, "terrain-eval", "replay", *datasets, "--model", *models, "--json"))["rows"]


def tuned_plus(programs: Path, training: list[Path], config: Path, scratch: Path) -> Path:
    """With or without feed-forward and adaptation: whichever forecasts the training runs best."""
    models = []
    for feed_forward, adaptation in itertools.product((0, 1), repeat=2):
        models.append(scratch / f"plus-{feed_forward}{adaptation}.model")
        settings = ["--feed-forward", feed_forward, "--adaptation", adaptation]
        call(programs, "terrain-train", *training, "-o", models[-1], "--config", config, *settings)
    errors = [sum(row["forecast_error"]) for row in replay(programs, training, models)[-len(models) :]]
    return models[errors.index(min(errors))]


def held_out_rows(programs: Path, logs: list[Path], scratch: Path) -> list[Row]:
    """All tuning sees only the training runs of each split."""
    datasets = [scratch / f"{log.stem}.h5" for log in logs]
    for log, dataset in zip(logs, datasets, strict=True):
        call(programs, "terrain-ingest", log, "--config", SOURCE / "configs/robots/drive.json", "-o", dataset)
    rows = []
    for held_out in datasets:
        training = [dataset for dataset in datasets if dataset != held_out]
        models = [scratch / f"{method}.model" for method in METHODS]
        for method, model in zip(METHODS, models, strict=True):
            sweep = scratch / f"{held_out.stem}-{method}"
            call(programs, "terrain-sweep", *training, "-o", sweep, "--method", method, "--history", 15, "--folds", 3)
            call(programs, "terrain-train", *training, "-o", model, "--config", sweep / "best.json")
        rows += replay(programs, [held_out], models)
        tuned = tuned_plus(programs, training, sweep / "best.json", scratch)
        rows += [row | {"method": TUNED} for row in replay(programs, [held_out], [tuned])]
    return rows


def cell(rows: list[Row], key: str) -> str:
    """The mean over all held-out frames, for each behavior."""
    values = [row[key] if isinstance(row[key], list) else [row[key]] for row in rows]
    frames = [row["frames"] for row in rows]
    columns = zip(*values, strict=True)
    means = [
        sum(value * count for value, count in zip(column, frames, strict=True)) / sum(frames) for column in columns
    ]
    return ", ".join(f"{mean:.4f}" for mean in means) or "–"


def print_tables(rows: list[Row]) -> None:
    print("| terrain | method | imitation (m/s, rad/s) | inconsistency per second | forecast (m/s, rad/s) |")
    print("|---|---|---|---|---|")
    for terrain in [*sorted({row["terrain"] for row in rows}), "all"]:
        for method in [*METHODS, TUNED]:
            chosen = [row for row in rows if row["method"] == method and terrain in (row["terrain"], "all")]
            cells = [cell(chosen, key) for key in ("imitation_error", "inconsistency", "forecast_error")]
            print(f"| {terrain} | {method} | {' | '.join(cells)} |")
        print(f"| {terrain} | no offset | | | {cell(chosen, 'no_offset_error')} |")
        print(f"| {terrain} | last difference | | | {cell(chosen, 'last_difference_error')} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", type=Path, nargs="+", help="the CSV logs")
    parser.add_argument("--bin", type=Path, default=SOURCE / "build/bin", help="folder of the executables")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_tables(held_out_rows(args.bin, args.logs, Path(folder)))
