"""terrain-sim play and terrain-eval twin, on a robot whose motion has a closed form."""

import json
import shlex
import sys

import h5py
import numpy as np
import pytest
from commands import SOURCE, run
from scipy.signal import lfilter

GAINS = {"lawn": 0.8, "<sand>": 0.5}
DEAD_FRAMES, KEEP = 3, 0.7


def write_robot(path, seeds=(0, 1, 2), speeds=(0.4, 1.0), turning=0.5, features=None):
    with h5py.File(path, "w") as file:
        file.attrs.update(format="terrain-dataset", format_version=1, rate_hz=30.0)
        for number, (terrain, gain) in enumerate(GAINS.items()):
            for seed in seeds:
                rng = np.random.default_rng([seed, number])
                commands = np.repeat(rng.uniform((speeds[0], -turning), (speeds[1], turning), (10, 2)), 60, axis=0)
                motion = lfilter([0] * DEAD_FRAMES + [gain * (1 - KEEP)], [1, -KEEP], commands, axis=0)
                yaw = (np.cumsum(motion[:, 1]) - motion[:, 1]) / 30
                step = motion[:, 0] * np.exp(1j * (yaw + motion[:, 1] / 60)) / 30
                place = np.cumsum(step) - step
                group = file.create_group(f"runs/{number}-{seed}")
                group.attrs["terrain"] = terrain
                group["expected"], group["actual"] = commands, motion + rng.normal(0, 0.003, motion.shape)
                group["pose"] = np.c_[place.real, place.imag, np.zeros((600, 3)), np.sin(yaw / 2), np.cos(yaw / 2)]
                ground = np.c_[commands[:, 0], np.full(600, gain)] + rng.normal(0, 0.01, (600, 2))
                group["features/ground"] = features(motion) if features else ground
    return path


def train(data, method):
    model = data.parent / f"{method}.h5"
    result = run("terrain-train", data, "-o", model, "--method", method, "--lambda2", 1e6, "--json")
    return model, json.loads(result.stdout)


def twin(*arguments):
    return json.loads(run("terrain-eval", "twin", *arguments, "--json").stdout)


@pytest.fixture(scope="module")
def robot(tmp_path_factory):
    data = write_robot(tmp_path_factory.mktemp("robot") / "data.h5")
    return data, {method: train(data, method)[0] for method in ("tral", "consistent")}


def test_play_repeats_held_out_runs_from_their_commands_alone(robot, tmp_path):
    held_out = write_robot(tmp_path / "held-out.h5", seeds=[7])
    with h5py.File(held_out, "r+") as file:
        truth = {name: (group["actual"][()], group["pose"][()]) for name, group in file["runs"].items()}
        for group in file["runs"].values():
            group["actual"][:], group["pose"][1:] = 0, group["pose"][0]
    run("terrain-sim", "play", held_out, "--model", robot[1]["tral"], "-o", tmp_path / "played.h5")
    with h5py.File(tmp_path / "played.h5") as file:
        assert set(file["runs"]) == set(truth)
        for name, (actual, pose) in truth.items():
            assert np.abs(file["runs"][name]["actual"][()] - actual).mean() < 0.004
            assert np.abs(file["runs"][name]["pose"][()] - pose).max() < 0.05
            assert file["runs"][name].attrs["simulated_by"] == "twin"


def test_play_names_what_it_cannot_do(robot, tmp_path):
    data, models = robot
    released = SOURCE / "tests/data/format_versions/model_2_consistent.h5"
    assert (
        "train it again"
        in run("terrain-sim", "play", data, "--model", released, "-o", tmp_path / "p.h5", expect=1).stderr
    )
    other = write_robot(tmp_path / "other.h5", seeds=[0])
    with h5py.File(other, "r+") as file:
        file["runs/0-0"].attrs["terrain"] = "moon"
    assert '"moon"' in run("terrain-sim", "play", other, "--model", models["tral"], "-o", tmp_path / "p.h5").stderr
    before = other.read_bytes()
    run("terrain-sim", "play", other, "--model", models["tral"], "-o", other, expect=2)
    assert other.read_bytes() == before


def test_an_uncorrected_robot_falls_short_by_its_slip(tmp_path):
    """Over a straight way of length d with a gain g, it is told d / g, and so falls short by d (1 / g - 1)."""
    data = write_robot(tmp_path / "data.h5", seeds=[0], turning=0.01)
    results = twin(data, "--model", train(data, "tral")[0], "--trials", 2)
    with h5py.File(data) as file:
        ways = {group.attrs["terrain"]: group["pose"][-1, 0] for group in file["runs"].values()}
    assert [row["failures"] for row in results["rows"]] == [0, 0]
    for row in results["rows"]:
        assert row["position_error"] == pytest.approx(ways[row["terrain"]] * (1 / GAINS[row["terrain"]] - 1), rel=0.08)


def test_the_tables_are_labelled_and_repeat_on_any_number_of_threads(robot, tmp_path):
    data, models = robot
    flags = [data, "--model", *models.values(), "--reference", "planner", "--trials", 3]
    printed = run("terrain-eval", "twin", *flags, "--threads", 1, "-o", tmp_path / "out").stdout
    results = json.loads((tmp_path / "out/results.json").read_text())
    assert results == twin(*flags, "--threads", 3)
    assert results["rows"] != twin(*flags, "--seed", 1)["rows"]
    score = {row["method"]: row["inconsistency"] for row in results["summaries"]}
    assert score["none"] > score["gain"] > max(score["gain-pi"], score["consistent"])
    assert "gain-pi was tuned" in results["notes"][1] and "Trials by terrain (twin)" in printed
    for table in ("table1", "summary", "causes", "commands"):
        assert "outside the recorded ones" in (tmp_path / f"out/{table}.md").read_text()
    uses = {use["method"]: use for use in results["commands"]}
    assert uses["none"]["saved_share"] is None and uses["consistent"]["saved_share"] > 0.6
    assert uses["none"]["largest"][0] < uses["consistent"]["largest"][0] <= 1
    run("terrain-eval", "report", tmp_path / "out")
    assert "<sand>" not in (tmp_path / "out/report.html").read_text()


def test_the_same_trials_on_the_robot_itself_come_out_alike(tmp_path):
    plant = ["--plant", shlex.join([sys.executable, str(SOURCE / "examples/outside/plant.py")])]
    bags, data = tmp_path / "bags", tmp_path / "data.h5"
    run("terrain-sim", "record", *plant, "--runs", 2, "-o", bags)
    run(
        "terrain-ingest", "--manifest", bags / "manifest.csv", "--config", bags / "robot.json", "--rate", 20, "-o", data
    )
    flags = [
        data,
        "--model",
        train(data, "tral")[0],
        "--reference",
        "planner",
        "--offset-law",
        "none,gain",
        "--trials",
        2,
    ]
    foretold, real = twin(*flags), twin(*flags, *plant)
    assert (foretold["plant"], real["plant"]) == ("twin", "cart")
    for ours, theirs in zip(foretold["rows"], real["rows"], strict=True):
        assert ours["inconsistency"] == pytest.approx(theirs["inconsistency"], rel=0.15)


def test_recordings_that_go_back_and_forth_are_driven_at_their_own_speeds(tmp_path):
    data = write_robot(tmp_path / "data.h5", seeds=[0, 1], speeds=(-1, 1), features=lambda motion: np.ones((600, 1)))
    results = twin(data, "--model", train(data, "tral")[0], "--trials", 2)
    assert [row["failures"] for row in results["rows"]] == [0, 0]
    assert "teach no speed" in results["notes"][1]


def test_a_policy_that_copies_its_speed_gets_one_verdict_and_no_score(tmp_path):
    data = write_robot(tmp_path / "data.h5", features=lambda motion: 3 * motion)
    model, trained = train(data, "consistent")
    replayed = json.loads(run("terrain-eval", "replay", data, "--model", model, "--json").stdout)
    for verdict in (trained["verdict"], replayed["verdicts"][0]):
        assert (verdict["fit_to_correct"], verdict["fit_to_drive"], verdict["copies_own_speed"]) == (True, False, True)
    assert [row["inconsistency"] for row in replayed["rows"]] == [None] * 3
    printed = run("terrain-eval", "replay", data, "--model", model).stdout
    assert "nconsistency" not in printed and "nan" not in printed
    # On the twin it is handed the twin's speed, and not the recorded one, which would carry it along in 20 s.
    assert max(row["traversal_time"] for row in twin(data, "--model", model, "--trials", 2)["rows"]) > 30


def test_a_leader_that_is_unfit_is_called_so_in_the_answer(robot, tmp_path):
    data, models = robot
    run("terrain-train", data, "-o", tmp_path / "hot.h5", "--method", "tral-pi", "--kp", 0, "--ki", 12)
    printed = run("terrain-eval", "twin", data, "--model", tmp_path / "hot.h5", "--trials", 2).stdout
    assert "But tral-pi is not fit to drive: on the twin" in " ".join(printed.split())


@pytest.mark.parametrize(
    ("flags", "words"),
    [(["--trials", 0], "--trials"), (["--tracks", "moon"], "lawn"), (["--pose-delay", -1], "seconds")],
)
def test_wrong_usage_is_named(robot, flags, words):
    assert words in run("terrain-eval", "twin", robot[0], "--model", robot[1]["tral"], *flags, expect=2).stderr
