import csv
import json
import os
import shutil
import subprocess
import time
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from commands import BIN, SOURCE, run
from slipping_runs import write_runs

RUNS = [(f"run{seed}", terrain, "", seed) for seed, terrain in enumerate(["sand", "rock", "ice"] * 2)]
GRID = ["--lambda1", "0.5,5,50", "--lambda2", "0.1,3", "--history", "2,4", "--folds", "3", "--score", "replay"]
OUTPUTS = ["results.csv", "summary.csv", "best.json", "one_se.json", "lambda_map.svg", "history.svg", "convergence.svg"]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    return write_runs(tmp_path_factory.mktemp("data") / "data.h5", RUNS)


@pytest.fixture(scope="module")
def finished(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    run("terrain-sweep", data, "-o", folder, *GRID)
    return folder


def cells_of(folder):
    with open(folder / "results.csv", newline="") as file:
        return [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]


def assert_same_outputs(folder, finished):
    for name in OUTPUTS:
        assert (folder / name).read_text() == (finished / name).read_text(), name


def run_script(name, *arguments, **variables):
    environment = {**os.environ, "TERRAIN_BIN": str(BIN), **variables}
    return subprocess.run([SOURCE / "scripts" / name, *arguments], env=environment, capture_output=True, check=False)


def test_a_cell_is_a_fit_without_its_fold_replayed_on_that_fold(finished, tmp_path):
    held_out = {span["run"] for span in json.loads((finished / "sweep.json").read_text())["held_out"][1]}
    training = write_runs(tmp_path / "training.h5", [each for each in RUNS if each[0] not in held_out])
    testing = write_runs(tmp_path / "testing.h5", [each for each in RUNS if each[0] in held_out])
    fit = run("terrain-train", training, "-o", tmp_path / "m.h5", "--lambda1=5", "--lambda2=3", "--history=4", "--json")
    replay = json.loads(run("terrain-eval", "replay", testing, "--model", tmp_path / "m.h5", "--json").stdout)
    (cell,) = [cell for cell in cells_of(finished) if list(cell.values())[:4] == [5, 3, 4, 2]]
    assert cell["objective"] == pytest.approx(json.loads(fit.stdout)["objective"], rel=2e-6)
    assert cell["score"] == pytest.approx(replay["rows"][-1]["inconsistency"], rel=2e-3)


def test_the_choices_follow_from_the_cells_and_train(data, finished, tmp_path):
    scores = {}
    for cell in cells_of(finished):
        scores.setdefault((cell["lambda1"], cell["lambda2"], cell["history"]), []).append(cell["score"])
    assert [len(folds) for folds in scores.values()] == [3] * 12
    best = min(scores, key=lambda point: np.mean(scores[point]))
    bound = np.mean(scores[best]) + np.std(scores[best], ddof=1) / np.sqrt(3)
    simplest = max((point for point in scores if np.mean(scores[point]) <= bound), key=lambda p: (p[0], p[1], -p[2]))
    assert best != simplest
    for name, point in [("best.json", best), ("one_se.json", simplest)]:
        run("terrain-train", data, "-o", tmp_path / "model.h5", "--config", finished / name)
        with h5py.File(tmp_path / "model.h5") as model:
            assert tuple(model.attrs[key] for key in ("lambda1", "lambda2", "history")) == point


def test_the_figures_are_svg_and_the_map_shows_the_best_score(finished):
    texts = {name: "".join(ElementTree.parse(finished / name).getroot().itertext()) for name in OUTPUTS[4:]}
    assert f"{json.loads((finished / 'best.json').read_text())['about']['score']:#.4g}" in texts["lambda_map.svg"]
    assert "History c" in texts["history.svg"]
    assert "duality gap" in texts["convergence.svg"]


@pytest.mark.parametrize("method", ["lfd", "mm-lfd", "tral", "consistent", "tral-pi", "consistent-plus"])
def test_every_method_has_a_default_grid(data, tmp_path, method):
    done = run("terrain-sweep", data, "-o", tmp_path, "--method", method, "--folds", 2, "--sample", 5, "--json")
    assert json.loads(done.stdout)["method"] == method
    assert len(cells_of(tmp_path)) == 10
    run("terrain-train", data, "-o", tmp_path / "model.h5", "--config", tmp_path / "best.json")


@pytest.mark.parametrize("config", ["lambdas", "history"])
def test_the_shipped_replay_configs_run(data, tmp_path, config):
    run("terrain-sweep", data, "-o", tmp_path, "--config", SOURCE / f"configs/sweeps/{config}.json", "--sample", 2)
    assert len(cells_of(tmp_path)) == 10


def test_shards_merge_to_the_unsharded_result(data, finished, tmp_path):
    for shard, threads in [(3, 1), (1, 2), (4, 3)]:
        run("terrain-sweep", data, "-o", tmp_path, *GRID, "--shard", f"{shard}/4", "--threads", threads)
    assert "12 of 36 cells" in run("terrain-sweep", data, "-o", tmp_path, *GRID, "--merge", expect=1).stderr
    assert not (tmp_path / "results.csv").exists()
    run("terrain-sweep", data, "-o", tmp_path, *GRID, "--shard", "2/4")
    run("terrain-sweep", data, "-o", tmp_path, *GRID, "--merge")
    assert_same_outputs(tmp_path, finished)


def test_a_killed_sweep_keeps_its_cells_and_finishes(data, finished, tmp_path):
    def saved():
        return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in tmp_path.glob("cells/point*")}

    with subprocess.Popen([BIN / "terrain-sweep", data, "-o", tmp_path, *GRID, "--quiet"]) as process:
        while len(saved()) < 3 and process.poll() is None:
            time.sleep(0.0005)
        process.kill()
    before = saved()
    (tmp_path / "cells/.point1-fold1.json.1-2-3.partial").write_text('{"sco')
    assert f"{len(before)} already finished" in run("terrain-sweep", data, "-o", tmp_path, *GRID).stderr
    assert before.items() <= saved().items()
    assert len(list((tmp_path / "cells").iterdir())) == 36
    resumed, whole = ([cell["score"] for cell in cells_of(folder)] for folder in (tmp_path, finished))
    assert resumed == pytest.approx(whole, rel=2e-3)


def test_other_data_or_settings_are_refused(data, finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "sweep")
    moved = shutil.copy(data, tmp_path / "moved.h5")
    assert "36 already finished" in run("terrain-sweep", moved, "-o", folder, *GRID).stderr
    for flags, named in [(["--seed=1"], "seed"), (["--method=tral"], "method"), (["--delay=0,1"], "delay")]:
        assert named in run("terrain-sweep", data, "-o", folder, *GRID, *flags, expect=1).stderr
    with h5py.File(moved, "r+") as file:
        file["runs/run4/features/imu"][100, 2] += 1
    assert "other data" in run("terrain-sweep", moved, "-o", folder, *GRID, expect=1).stderr
    assert_same_outputs(folder, finished)
    (folder / "sweep.json").unlink()  # as when two different sweeps start at the same instant
    assert "other data or settings" in run("terrain-sweep", moved, "-o", folder, *GRID, expect=1).stderr


@pytest.mark.parametrize(
    "flag", ["--shard=0/2", "--shard=3/2", "--shard=1", "--shard=1/2x", "--folds=1", "--history=1.5", "--lambda1=-1"]
)
def test_wrong_usage_is_one_line_and_leaves_nothing(data, tmp_path, flag):
    done = run("terrain-sweep", data, "-o", tmp_path / "out", flag, expect=2)
    assert flag.split("=")[0] in done.stderr
    assert done.stderr.count("\n") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(not shutil.which("parallel"), reason="needs GNU parallel")
def test_the_parallel_script_passes_any_name_through(data, finished, tmp_path):
    folder = tmp_path / "a {} ::: 'b' $HOME; c"
    done = run_script("sweep.sh", "3", data, "-o", folder, *GRID)
    assert done.returncode == 0, done.stderr
    assert_same_outputs(folder, finished)
    assert run_script("sweep.sh", "3", tmp_path / "missing.h5", "-o", folder).returncode == 1


FAKE_SBATCH = """#!/bin/bash
tasks=1
while [[ $1 == --* ]]; do
  [[ $1 == --array=1-* ]] && tasks=${1#--array=1-}
  echo "$1" >>"$0.flags"
  shift
done
for task in $(seq "$tasks"); do SLURM_ARRAY_TASK_ID=$task "$@" >&2 || exit 1; done
echo "41;cluster"
"""


def test_the_slurm_script_submits_shards_and_a_dependent_merge(data, finished, tmp_path):
    (tmp_path / "sbatch").write_text(FAKE_SBATCH)
    (tmp_path / "sbatch").chmod(0o755)
    folder = tmp_path / "a 'b' $HOME"
    done = run_script("sweep_slurm.sh", "2", data, "-o", folder, *GRID, PATH=f"{tmp_path}:{os.environ['PATH']}")
    assert done.returncode == 0, done.stderr
    assert "--dependency=afterok:41" in (tmp_path / "sbatch.flags").read_text().splitlines()
    assert_same_outputs(folder, finished)
