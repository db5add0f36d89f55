"""No slip of the hand costs work: a wrong -o, a rerun, Ctrl-C, a closed pipe."""

import json
import os
import signal
import subprocess
import time

import h5py
import pytest
from commands import BIN, run
from slipping_runs import write_runs

RUNS = [("a", "grass", "", 1), ("b", "sand", "", 2)]
TRAIN = ["terrain-train", "data.h5", "--history", "2"]
SWEEP = ["terrain-sweep", "data.h5", "--lambda1", "1,9", "--lambda2", "1", "--history", "2", "--folds", "2"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_dataset(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_runs(tmp_path / "data.h5", RUNS)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("victim", "command"),
    [
        ("notes.txt", [*TRAIN, "-o", "notes.txt"]),
        ("notes.txt", ["terrain-sim", "preview", "grass", "-o", "notes.txt"]),
        ("best.json", [*SWEEP, "-o", "."]),
        ("results.json", ["terrain-eval", "trials", "data.h5", "-o", "."]),
        ("table1.tex", ["terrain-eval", "trials", "data.h5", "-o", "."]),
    ],
)
def test_a_file_of_the_users_is_kept_once_and_named(tmp_path, victim, command):
    (tmp_path / victim).write_text('{"mine": 1}')
    assert f"{victim}.kept-1" in run(*command, "--quiet").stderr
    run(*command)
    assert [name for name, data in contents(tmp_path).items() if data == b'{"mine": 1}'] == [f"{victim}.kept-1"]
    assert not list(tmp_path.glob("*.kept-2")) + list(tmp_path.glob("*.previous"))


def test_an_input_is_refused_as_the_output_under_any_name(tmp_path):
    (tmp_path / "c.json").write_text("{}")
    (tmp_path / "link").symlink_to("c.json")
    assert "link: is both an input" in run(*TRAIN, "--config", "c.json", "-o", "link", expect=2).stderr


def test_retraining_keeps_one_earlier_model(tmp_path):
    for penalty in (1, 2, 3, 4, 4):
        run(*TRAIN, "-o", "model.h5", "--lambda1", penalty)
    assert sorted(contents(tmp_path)) == ["data.h5", "model.h5", "model.h5.previous"]
    with h5py.File("model.h5.previous") as file:
        assert file.attrs["lambda1"] == 3


def test_a_forgotten_append_keeps_the_old_runs_through_any_reruns(test_data, tmp_path):
    first, second = (test_data / "bags/neato" / name for name in ("drive_square", "finite-state-controller"))
    for _ in range(2):
        run("terrain-ingest", first, "-o", "data.h5")
        run("terrain-ingest", second, "-o", "data.h5", "--append")
    held = {}
    for name in contents(tmp_path):
        with h5py.File(name) as file:
            held[name] = list(file["runs"])
    both = [first.name, second.name]
    assert held == {"data.h5": both, "data.h5.kept-1": ["a", "b"], "data.h5.kept-2": both}


def test_results_of_another_kind_move_aside_and_stay_in_the_report(tmp_path):
    run(*TRAIN, "-o", "model.h5")
    run("terrain-eval", "trials", "data.h5", "-o", "out")
    trials = contents(tmp_path / "out")
    for _ in range(2):
        run("terrain-eval", "trials", "data.h5", "-o", "out")
        assert (
            "out/previous-trials" in run("terrain-eval", "replay", "data.h5", "--model", "model.h5", "-o", "out").stderr
        )
    assert contents(tmp_path / "out/previous-trials") == trials
    assert json.loads((tmp_path / "out/results.json").read_text())["kind"] == "replay"
    assert not (tmp_path / "out/table1.md").exists()
    run("terrain-eval", "report", "out")
    assert "Recorded trials" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(
    "command",
    [
        ["terrain-ingest", "missing"],
        ["terrain-train", "missing"],
        ["terrain-sweep", "missing"],
        ["terrain-eval", "replay", "missing", "--model", "missing"],
        ["terrain-eval", "simulate", "--model", "missing"],
        ["terrain-sim", "preview", "missing"],
    ],
)
def test_the_output_is_checked_before_anything_is_read(command):
    assert "data.h5/out: cannot be written" in run(*command, "-o", "data.h5/out", expect=1).stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interruption_leaves_nothing(tmp_path, number):
    command = [BIN / "terrain-sim", "record", "-o", "new/demos", "--runs", "500", "--threads", "2"]
    with subprocess.Popen(command, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        while len(list(tmp_path.rglob("*"))) < 5 and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(number)
    assert process.returncode == -number
    assert [path.name for path in tmp_path.iterdir()] == ["data.h5"]


@pytest.mark.parametrize(
    ("command", "made"),
    [
        ([*TRAIN, "-o", "model.h5"], "model.h5"),
        ([*SWEEP, "-o", "out"], "out/best.json"),
        (["terrain-eval", "trials", "data.h5", "-o", "out", "--json"], "out/tables.tex"),
        (["terrain-inspect", "data.h5"], "data.h5"),
    ],
)
def test_a_closed_pipe_is_no_fault_and_a_full_disk_is(tmp_path, command, made):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        assert subprocess.run([BIN / command[0], *command[1:]], stdout=pipe, stderr=pipe, check=False).returncode == 0
    assert (tmp_path / made).exists()
    with open("/dev/full", "w") as full:
        done = subprocess.run([BIN / command[0], *command[1:]], stdout=full, stderr=subprocess.PIPE, check=False)
    assert done.returncode == 1 and b"standard output: cannot be written" in done.stderr


def test_track_files_may_have_commas_and_spaces_in_their_paths(tmp_path):
    (tmp_path / "a, b").mkdir()
    for name in ("a, b/wet lawn.json", "c,d.json"):
        (tmp_path / name).write_text('{"sections": [{"surface": "grass", "length": 1}]}')
    done = run("terrain-sim", "record", "-o", "out", "--runs", 1, "--tracks", "a, b/wet lawn.json,c,d.json", "--json")
    assert [each["terrain"] for each in json.loads(done.stdout)["runs"]] == ["wet_lawn", "c_d"]
