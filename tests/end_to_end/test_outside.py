"""Users' programs as the controller and as the robot. The example's cart has closed-form answers."""

import json
import math
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from commands import BIN, SOURCE, run

EXAMPLES = SOURCE / "examples/outside"
CART = shlex.join([sys.executable, str(EXAMPLES / "plant.py")])
ECHO = shlex.join([sys.executable, str(EXAMPLES / "controller.py")])
PLANNED = ["--reference", "planner", "--offset-law", "none"]


def python(folder, code):
    script = folder / f"program{len(list(folder.glob('program*')))}.py"
    script.write_text(f"import json, os, sys, time\nsys.dont_write_bytecode = True\n{code}\n")
    return shlex.join([sys.executable, str(script)])


def cart_with(folder, change="", edit=""):
    """The cart after `change` to its module, and with `edit` to each answer `a` of the cart `self`."""
    return python(
        folder,
        f"sys.path.insert(0, {str(EXAMPLES)!r})\nimport plant\nfrom plant import GREETING, GAINS\n{change}\n"
        f"plain = plant.Cart.answer\ndef edited(self):\n    a = plain(self)\n    {edit}\n    return a\n"
        "plant.Cart.answer = edited\nplant.main()",
    )


def train_on(folder, plant):
    bags = folder / "bags"
    run("terrain-sim", "record", "--plant", plant, "--runs", 2, "-o", bags)
    run(
        "terrain-ingest", "--manifest", bags / "manifest.csv", "--config", bags / "robot.json", "-o", folder / "data.h5"
    )
    run("terrain-train", folder / "data.h5", "--method", "tral", "--modalities", "softness", "-o", folder / "model.h5")
    return folder / "model.h5"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return train_on(tmp_path_factory.mktemp("cart"), CART)


def simulate(model, *flags, plant=CART, expect=0):
    return run("terrain-eval", "simulate", "--model", model, "--plant", plant, "--trials", 1, *flags, expect=expect)


def trials_of(model, *flags, **options):
    trials = json.loads(simulate(model, "--json", *flags, **options).stdout)["trials"]
    return {(trial["terrain"], trial.pop("method")): trial for trial in trials}


def test_a_plants_recordings_hold_its_gains_and_sensors(model):
    with h5py.File(model.parent / "data.h5") as file:
        assert file.attrs["rate_hz"] == 20 and len(file["runs"]) == 4
        for each in file["runs"].values():
            gain = {"lawn": 0.8, "sand": 0.6}[each.attrs["terrain"]]
            valid = each["valid"][:] > 0
            asked, actual = each["expected"][:][valid], each["actual"][:][valid]
            assert actual[:, 0].mean() / asked[:, 0].mean() == pytest.approx(gain, abs=0.01)
            assert each["features/softness"][:][valid] == pytest.approx(1 - gain)
            assert each["features/wheels"].shape[1] == 2


def test_the_inconsistency_is_the_slip_and_the_right_gain_leaves_none(model):
    trials = trials_of(
        model, *PLANNED, "--controller", f"lawn={ECHO} --gain 0.8", "--controller", f"sand={ECHO} --gain 0.6"
    )
    assert {trial["outcome"] for trial in trials.values()} == {"success"}
    # To get d metres at a gain of 0.8, it is asked for d / 0.8.
    assert trials["lawn", "none"]["inconsistency"] == pytest.approx(4.95 / 0.8 - 4.95, abs=0.01)
    # The right gain loses only the two frames between the first pose and the first velocity, at 0.05 and 0.1 m/s.
    assert trials["lawn", "lawn"]["inconsistency"] == pytest.approx((0.05 + 0.1) / 20)
    assert trials["sand", "sand"]["position_error"] == pytest.approx((0.05 + 0.1) / 20, abs=1e-3)
    # The circle ends where it begins. At 0.5 m/s, speeding up and braking take about a second more.
    assert trials["sand", "sand"]["traversal_time"] == pytest.approx(4 * math.pi / 0.5 + 1, abs=0.6)
    assert trials["sand", "sand"]["cross_track"] < 0.03


@pytest.mark.parametrize("reference", ["policy", "planner"])
def test_an_echo_drives_exactly_as_no_offset(model, reference):
    trials = trials_of(model, "--reference", reference, "--offset-law", "none", "--controller", f"echo={ECHO}")
    plain = next(method for _, method in trials if method != "echo")
    for terrain in ("lawn", "sand"):
        assert trials[terrain, "echo"] == trials[terrain, plain] and trials[terrain, "echo"]["outcome"] == "success"


@pytest.mark.parametrize("reference", ["policy", "planner"])
def test_a_controller_sees_what_the_built_in_laws_do_and_keeps_to_the_limits(model, tmp_path, reference):
    log = tmp_path / "log"
    greedy = f"tee {log} | {ECHO} --gain 0.01"
    simulate(model, "--reference", reference, "--tracks", "lawn", "--pose-delay", 0.2, "--controller", f"spy={greedy}")
    start, *frames = map(json.loads, log.read_text().splitlines())
    assert "expected" not in start and start["highest_command"] == [2, 3] and start["trial"]["terrain"] == "lawn"
    frame = frames[30]
    assert frame["sent"][0] == 2 and max(each["sent"][0] for each in frames) == 2
    assert frame["measured"] == pytest.approx([1.6, 0]) and frame["wheels"] == [2, 2]
    assert frame["pose_age"] == pytest.approx(0.2) and frame["features"] == {"softness": [pytest.approx(0.2)]}
    assert np.shape(frame["ahead"]) == (10, 2)


def test_results_do_not_depend_on_the_threads_and_bear_the_plants_name(model, tmp_path):
    plant = cart_with(tmp_path, "GREETING['name'] = '<b>R&D_cart'")
    flags = [*PLANNED, "--controller", f"pi={ECHO} --ki 1", "--tracks", "lawn"]
    printed = [
        simulate(model, *flags, "--threads", threads, "--seed", seed, "-o", tmp_path / name, plant=plant).stdout
        for name, threads, seed in (("one", 1, 0), ("four", 4, 0), ("other", 2, 1))
    ]
    assert (tmp_path / "one/results.json").read_text() == (tmp_path / "four/results.json").read_text()
    assert "(<b>R&D_cart)" in printed[0] and "simulated" not in printed[0].lower()

    results = json.loads((tmp_path / "one/results.json").read_text())
    (tmp_path / "one/results.json").write_text(json.dumps({**results, "notes": ["It cannot flip."]}))
    pooled = tmp_path / "pooled"
    assert "It cannot flip." in " ".join(
        run("terrain-eval", "pool", tmp_path / "one", tmp_path / "other", "-o", pooled).stdout.split()
    )
    run("terrain-eval", "report", pooled)
    page = (pooled / "report.html").read_text()
    assert "(&lt;b&gt;R&amp;D_cart)" in page and "<b>R" not in page and "(simulated)" not in page
    assert "It cannot flip." in page and r"R\&D\_cart" in (pooled / "table1.tex").read_text()
    assert all("It cannot flip." in table.read_text() for table in [*pooled.glob("*.md"), *pooled.glob("*.tex")])


SHUNTING = [
    {"x": 0, "y": 0, "speed": 0.5},
    {"x": 2, "y": 0, "speed": 0.5, "reverse": True, "wait": 7},
    {"x": 1, "y": 0, "speed": 0.5, "turns": True},
    {"x": 1, "y": 2},
]


@pytest.mark.parametrize(
    ("change", "edit", "outcome"),
    [
        (f"GREETING['courses'][0]['route'] = {SHUNTING}", "", "success"),
        ("GAINS['lawn'] = 0", "", "stall"),
        ("GREETING['courses'][0]['time_limit'] = 3", "", "timeout"),
        ("", "a['pose'] = [0, self.frame / 20, 0]", "left-track"),
        ("", "a['pose'] = [0, 0, 0, 1, 0, 0, 0]", "flip"),
        ("", "a['outcome'] = 'crash' * (self.frame > 9)", "crash"),
    ],
)
def test_a_trial_ends_by_its_route(model, tmp_path, change, edit, outcome):
    trial = trials_of(model, *PLANNED, "--tracks", "lawn", plant=cart_with(tmp_path, change, edit))["lawn", "none"]
    assert trial["outcome"] == outcome
    if outcome == "success":
        assert trial["traversal_time"] > 7 + 5 / 0.4 and trial["distance"] > 4.9
    else:
        assert trial["frames"] - 1 == {"stall": 100, "timeout": 60, "left-track": 31, "flip": 1, "crash": 10}[outcome]


def test_a_joystick_with_three_behaviors_is_corrected(tmp_path):
    change = "GREETING['lowest_command'] += [-1]; GREETING['highest_command'] += [1]"
    plant = cart_with(tmp_path, f"{change}; GREETING['courses'][0]['joystick'] = True")
    flags = ["--tracks", "lawn", "--controller", f"right={ECHO} --gain 0.8"]
    trials = trials_of(train_on(tmp_path, plant), *PLANNED, *flags, plant=plant)
    with h5py.File(tmp_path / "data.h5") as file:
        asked, actual = (file["runs/lawn-01"][name][20:, 2] for name in ("expected", "actual"))
    assert np.std(actual) / np.std(asked) == pytest.approx(0.8, abs=0.02)
    assert trials["lawn", "right"]["traversal_time"] == 20
    # Only the four frames before the first measurement are lost, against a fifth of some 12 m and 10 rad.
    assert trials["lawn", "right"]["inconsistency"] < 0.4 and trials["lawn", "none"]["inconsistency"] > 4


def lives(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_for(condition):
    deadline = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def answering(text):
    return f"for line in sys.stdin:\n    if 'trial' not in line: print({text!r}, flush=True)"


@pytest.mark.parametrize("role", ["--controller", "--plant"])
@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (None, "not found"),
        ("raise ValueError('bad wheel')", "ValueError: bad wheel"),
        ("os.kill(os.getpid(), 9)", "in place of an answer"),
        ("time.sleep(99)", "no answer in 2 s"),
        ("while True: print('noise', file=sys.stderr)", "no answer in 2 s"),
        ("while True: print('x' * 99999, end='')", "16 MB"),
        (answering("hello \x1b[2J"), "not a JSON object"),
        (answering('{"command": [NaN, 0]}'), "finite numbers"),
        (answering('{"command": [1]}'), "has no"),
    ],
)
def test_a_faulty_program_gives_one_line_and_leaves_nothing(model, tmp_path, role, code, cause):
    program = python(tmp_path, code) if code else "no-such-program"
    command = f"sleep 99 >/dev/null 2>&1 & echo $! >> {tmp_path}/pids; {program}"
    flags = ["--answer-timeout", 2, "--quiet", "-o", tmp_path / "out"]
    if role == "--plant":
        done = simulate(model, *flags, plant=command, expect=1)
    else:
        done = simulate(model, *PLANNED, *flags, role, f"mine={command}", expect=1)
    assert done.stderr.count("\n") == 1 and "\x1b" not in done.stderr
    assert role in done.stderr and command in done.stderr and cause in done.stderr
    assert done.stdout == "" and not (tmp_path / "out").exists()
    wait_for(lambda: not any(map(lives, (tmp_path / "pids").read_text().split())))


def test_a_timeout_that_is_no_number_is_refused(tmp_path):
    flags = ["--plant", "sleep 9", "--answer-timeout", "nan", "-o", tmp_path / "bags"]
    assert "--answer-timeout" in run("terrain-sim", "record", *flags, expect=2).stderr


@pytest.mark.parametrize(
    ("change", "edit", "cause"),
    [
        ("GREETING['rate_hz'] = 25", "", "cart takes 2 at 25 Hz"),
        ("GREETING['sensors'].remove('softness')", "", 'a model needs "softness"'),
        ("GREETING['courses'][0]['route'].pop()", "", "two different points"),
        ("", "a['samples'][1]['values'] += [0]", "the model takes 1"),
        ("", "a['samples'][0]['time'] += 1", "has a sample with the time"),
        ("", "a['pose'] = [0] * 7", "unit quaternion"),
        ("", "print(json.dumps(a))", "not asked for"),
    ],
)
def test_a_plant_that_does_not_fit_is_refused(model, tmp_path, change, edit, cause):
    assert cause in simulate(model, plant=cart_with(tmp_path, change, edit), expect=1).stderr


@pytest.mark.parametrize(
    "flags", [["--controller", "cat"], ["--controller", "tral=cat"], ["--tracks", "moon"], ["--payload", 3]]
)
def test_wrong_usage(model, flags):
    assert flags[0] in simulate(model, *flags, expect=2).stderr


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_no_program_outlives_an_interruption(model, tmp_path, ending):
    pids = tmp_path / "pids"
    stubborn = f"trap '' INT TERM HUP; sleep 99 & echo $$ $! > {pids}; wait"
    flags = ["simulate", "--model", model, "--plant", stubborn, "-o", tmp_path / "out"]
    with subprocess.Popen(
        [BIN / "terrain-eval", *flags], preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)
    ) as process:
        wait_for(lambda: pids.exists() and pids.read_text().endswith("\n"))
        os.kill(process.pid, ending)
    assert process.returncode == -ending
    wait_for(lambda: not any(map(lives, pids.read_text().split())))
    assert not (tmp_path / "out/results.json").exists()
