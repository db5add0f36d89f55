"""Scores the forecasts on the Warthog logs of DRIVE, leaving one run out at a time, and prints a Markdown table."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

SOURCE = Path(__file__).resolve().parents[1]
METHODS = ["consistent", "consistent-plus"]
Row = dict[str, Any]


def call(folder: Path, program: str, *arguments: object) -> str:
    command = [str(folder / program), *map(str, arguments), "--quiet"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(done.stderr.strip())
    return done.stdout


def replay(programs: Path, datasets: list[Path], models: list[Path]) -> list[Row]:
    return json.loads(call(programs, "terrain-eval", "replay", *datasets, "--model", *models, "--json"))["rows"]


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
    return rows


def cell(rows: list[Row], key: str) -> str:
    """The mean over all held-out frames, for each behavior."""
    frames = sum(row["frames"] for row in rows)
    return " | ".join(f"{sum(row[key][axis] * row['frames'] for row in rows) / frames:.4f}" for axis in (0, 1))


def print_table(rows: list[Row]) -> None:
    print("| terrain | forecast | speed (m/s) | yaw rate (rad/s) |")
    print("|---|---|--:|--:|")
    for terrain in [*sorted({row["terrain"] for row in rows}), "all"]:
        here = [row for row in rows if terrain in (row["terrain"], "all")]
        print(f"| {terrain} | no offset | {cell(here, 'no_offset_error')} |")
        print(f"| {terrain} | last difference | {cell(here, 'last_difference_error')} |")
        for method in METHODS:
            chosen = [row for row in here if row["method"] == method]
            print(f"| {terrain} | `{method}` | {cell(chosen, 'forecast_error')} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("logs", type=Path, nargs="+", help="the CSV logs")
    parser.add_argument("--bin", type=Path, default=SOURCE / "build/bin", help="folder of the executables")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_table(held_out_rows(args.bin, args.logs, Path(folder)))
