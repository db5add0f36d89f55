"""terrain-train against NumPy, CVXPY and an independent certificate, and with bad input."""

import json
import resource
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from commands import SOURCE, needs_memory_cap, run

sys.path.insert(0, str(SOURCE / "bench/solver"))
import peers
import stacked
import synthetic

TINY = synthetic.Size(3, 150, {"hog": 8, "lbp": 5, "elevation": 6, "imu": 3})


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    path = tmp_path_factory.mktemp("train") / "clean.h5"
    synthetic.write_dataset(path, TINY)
    return path


@pytest.fixture
def dataset(clean, tmp_path):
    """A copy that a test may change."""
    return shutil.copy(clean, tmp_path / "data.h5")


@pytest.fixture
def model(tmp_path):
    return tmp_path / "model.h5"


def train(dataset, model, *flags):
    return json.loads(run("terrain-train", dataset, "-o", model, "--json", *flags).stdout)


def assert_certified(dataset, model, *flags):
    summary = train(dataset, model, *flags)
    problem, weights = stacked.load_problem(dataset, model), stacked.load_weights(model)
    assert summary["converged"]
    assert summary["instances"] == len(problem.targets)
    assert summary["objective"] == pytest.approx(problem.objective(weights), rel=1e-9)
    assert problem.duality_gap(weights) <= 1e-6
    pulls = 2 * problem.norms(problem.inputs.T @ problem.targets)
    assert summary["lambda1_max"] == pytest.approx(pulls[: problem.modalities].max())
    return summary


def replace(file, path, values):
    del file[path]
    file[path] = values


@pytest.mark.parametrize("solver", ["auto", "paper"])
@pytest.mark.parametrize("delay", [0, 3])
def test_the_reference_script_confirms_the_gap(reference_tools, tmp_path, model, solver, delay):
    dataset = tmp_path / "small.h5"
    subprocess.run([sys.executable, reference_tools / "make_problem.py", dataset], check=True)
    summary = train(dataset, model, "--solver", solver, "--delay", delay)
    checked = json.loads(subprocess.check_output([sys.executable, reference_tools / "certify.py", dataset, model]))
    assert checked["duality_gap"] <= 1e-6
    assert checked["objective"] == pytest.approx(summary["objective"], rel=1e-9)


@pytest.mark.parametrize("solver", ["auto", "paper"])
def test_the_gap_holds_on_degenerate_features(tmp_path, model, solver):
    synthetic.write_dataset(tmp_path / "degenerate.h5", TINY, degenerate=True)
    assert_certified(tmp_path / "degenerate.h5", model, "--solver", solver, "--delay", 2, "--lambda2", 0.1)


def test_the_gap_holds_for_doubles_invalid_frames_and_a_separate_command(dataset, model):
    rng = np.random.default_rng(0)
    with h5py.File(dataset, "r+") as file:
        for drive in file["runs"].values():
            invalid = rng.random(TINY.frames) < 0.03
            far_from_zero = 5e4 + drive["features/imu"][()].astype(float)
            far_from_zero[invalid] = np.nan
            replace(drive, "features/imu", far_from_zero)
            drive["valid"] = (~invalid).astype("u1")
            drive["command"] = 1.1 * drive["expected"][()]
    assert_certified(dataset, model, "--history", 5, "--delay", 1, "--lambda1", 1)


@pytest.mark.parametrize(("lambda1", "lambda2"), [(0.1, 10), (8, 0.2), (60, 0.01)])
def test_cvxpy_finds_the_same_optimum(clean, model, lambda1, lambda2):
    pytest.importorskip("cvxpy", minversion="1.4")
    summary = train(clean, model, "--history", 3, "--delay", 1, "--lambda1", lambda1, "--lambda2", lambda2)
    problem = stacked.load_problem(clean, model)
    theirs = next(peers.with_cvxpy(problem, lambda: None))
    assert summary["objective"] == pytest.approx(problem.objective(theirs), rel=2e-6)
    np.testing.assert_array_equal(problem.norms(stacked.load_weights(model)) == 0, problem.norms(theirs) < 1e-6)


def test_the_paper_solver_takes_the_steps_of_algorithm_1_in_numpy(clean, model):
    summary = train(clean, model, "--solver", "paper", "--history", 4, "--lambda1", 5, "--max-iterations", 3)
    problem = stacked.load_problem(clean, model)
    steps = peers.algorithm_1(problem, lambda: None)
    objectives = [problem.objective(next(steps)) for _ in range(3)]
    assert summary["objective"] == pytest.approx(objectives[-1], rel=1e-9)


def test_threads_do_not_change_the_model(tmp_path):
    synthetic.write_dataset(tmp_path / "small.h5", synthetic.SIZES["small"])
    for threads in (1, 3):
        train(tmp_path / "small.h5", tmp_path / f"{threads}.h5", "--threads", threads)
    np.testing.assert_array_equal(stacked.load_weights(tmp_path / "1.h5"), stacked.load_weights(tmp_path / "3.h5"))


def test_prints_progress_then_importance(clean, model):
    assert "all unused" in run("terrain-train", clean, "-o", model, "--lambda2", 1e9).stdout
    done = run("terrain-train", clean, "-o", model, "--delay", 2, "--lambda2", 0.01)
    assert "objective" in done.stderr
    assert "gap" in done.stderr
    assert all(word in done.stdout for word in ("converged", "lambda1_max", "elevation", "lag 16"))
    assert run("terrain-train", clean, "-o", model, "--quiet").stderr == ""


def test_says_plainly_that_it_did_not_converge(clean, model):
    done = run("terrain-train", clean, "-o", model, "--max-iterations", 1, "--quiet")
    assert "DID NOT CONVERGE" in done.stdout
    assert "the policy did not converge" in done.stderr


def test_says_that_no_penalty_means_no_gap(clean, model):
    summary = train(clean, model, "--lambda1", 0, "--history", 2)
    assert (summary["criterion"], summary["converged"]) == ("gradient", True)


def test_flags_win_over_the_config(clean, model, tmp_path):
    config = tmp_path / "best.json"
    config.write_text(json.dumps({"method": "tral", "lambda1": 3, "history": 4, "modalities": ["imu", "hog"]}))
    run("terrain-train", "--lambda1", 2, "--kp", "0.1,0.2", clean, "-o", model, "--config", config)
    with h5py.File(model) as file:
        assert (file.attrs["lambda1"], file.attrs["history"], list(file["W"])) == (2, 4, ["hog", "imu"])


@pytest.mark.parametrize(
    "flag", ["--lambda1=-1", "--lambda2=nan", "--history=0", "--delay=-1", "--tol=0", "--method=x", "--solver=x"]
)
def test_a_bad_flag_is_named(clean, model, flag):
    assert flag.split("=")[0] in run("terrain-train", clean, "-o", model, flag, expect=2).stderr


def test_the_input_is_never_the_output(dataset, clean):
    run("terrain-train", dataset, "-o", dataset, expect=2)
    assert dataset.read_bytes() == clean.read_bytes()


def assert_refused(dataset, model, words, *flags, **options):
    message = run("terrain-train", dataset, "-o", model, *flags, expect=1, **options).stderr
    assert message.count("\n") == 1
    assert all(word in message for word in words), message
    assert not model.exists()


@pytest.mark.parametrize(
    ("part", "values", "cause"),
    [
        ("features/imu", np.full((150, 3), np.nan), "NaN"),
        ("features/imu", np.zeros((150, 4)), "4 values"),
        ("actual", np.zeros((149, 2)), "shape"),
    ],
)
def test_bad_data_gets_one_line(dataset, model, part, values, cause):
    with h5py.File(dataset, "r+") as file:
        replace(file["runs/drive0001"], part, values)
    assert_refused(dataset, model, ["data.h5", "drive0001", cause])


def test_runs_shorter_than_the_history_get_one_line(clean, model):
    assert_refused(clean, model, ["clean.h5", "150 valid frames", "--history"], "--history", 2**31 - 1, "--delay", 9)


@needs_memory_cap
def test_too_little_memory_gets_one_line(tmp_path, model):
    synthetic.write_dataset(tmp_path / "wide.h5", synthetic.Size(1, 120, {"hog": 1000}))

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))

    assert_refused(tmp_path / "wide.h5", model, ["GB of memory"], "--solver", "paper", preexec_fn=limit)


@pytest.mark.parametrize("recording", ["bags/turtlebot3/run", "bags/neato/drive_square", "ros1/run.bag"])
def test_real_drives_train(test_data, tmp_path, model, recording):
    run("terrain-ingest", test_data / recording, "-o", tmp_path / "data.h5")
    assert json.loads(run("terrain-train", tmp_path / "data.h5", "-o", model, "--json").stdout)["duality_gap"] <= 1e-6
