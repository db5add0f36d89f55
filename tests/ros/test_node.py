"""terrain-drive against an rclpy peer. Time passes only when the node has answered, however busy the computer."""

import random
import shlex
import signal
import subprocess

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from husky import demonstration
from peer import ODOMETRY, PLANNER, SIMULATED, ZERO, assert_stops, straight_path
from rclpy.qos import qos_profile_sensor_data
from robot import COMMAND, LATCHED, STOP, stamp, twist
from sensor_msgs.msg import Image


@pytest.mark.parametrize(("topic", "reason"), [(PLANNER, "input-silent"), (ODOMETRY, "sensor-silent")])
def test_it_stops_when_a_topic_falls_silent_and_goes_on_when_it_is_back(peer, model, topic, reason):
    with peer.driven(model, "--input", PLANNER):
        peer.run(1)
        peer.muted = {topic}
        assert_stops(peer, 0.55, reason, f"{topic} is silent")
        peer.muted = set()
        assert peer.run(1)[-1][0] > 0.3


def test_it_stops_on_the_emergency_stop(peer, model):
    with peer.driven(model, "--input", PLANNER):
        peer.run(1)
        peer.stopped = True
        assert_stops(peer, 0, "emergency-stop", STOP)


def test_it_hears_an_emergency_stop_that_was_latched_before_it_started(peer, model):
    peer.stopped = True
    peer.step()
    peer.muted = {STOP}
    with peer.driven(model, "--input", PLANNER, until="stopped: the emergency stop"):
        peer.run(1)
    assert set(peer.commands) == {ZERO}


def test_it_stops_far_from_the_route(peer, model, rehearsal):
    with peer.driven(model, "--route", rehearsal / "route.csv"):
        peer.run(1)
        peer.husky.place(0, -2, 0)
        assert_stops(peer, 0.2, "off-route", "far from the route")


def test_it_follows_a_latched_path_at_a_fixed_speed_and_stops_at_the_goal(peer, model):
    peer.publish("/plan", straight_path(2), LATCHED)
    with peer.driven(model, "--path", "plan", "--speed", 0.3, "--offset-law", "gain-pi"):
        peer.run(3)
        assert peer.husky.behavior[0] == pytest.approx(0.3, abs=0.03)
        assert_stops(peer, 7, "goal", "goal")
    assert peer.husky.pose.position[0] == pytest.approx(2, abs=0.1)


def test_it_repeats_the_path_of_a_bag(peer, model, tmp_path):
    peer.start_recording(tmp_path / "taught.db3")
    peer.repeated = {COMMAND: twist((0.5, 0.6))}
    peer.run(6)
    peer.stop_recording()
    peer.repeated = {}
    peer.run(1)
    end = peer.husky.pose.position
    peer.husky.place(0, 0, 0)
    with peer.driven(model, "--route", tmp_path / "taught.db3", "--speed", 0.4):
        peer.run(12)
    assert peer.status["reason"] == "goal"
    assert end[1] > 0.5
    assert peer.husky.pose.position == pytest.approx(end, abs=0.35)  # it rolled on after the recording ended


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_its_last_message_on_a_signal_is_zero(peer, model, number):
    with peer.driven(model, "--input", PLANNER) as node:
        assert peer.run(1)[-1][0] > 0.3
        peer.controller = None
        node.send_signal(number)
        assert node.wait(timeout=120) == 0
    peer.wait_until(lambda: peer.command == ZERO)
    peer.spin()
    assert peer.commands[-1] == ZERO


def test_under_nohup_it_drives_on_after_a_hangup(peer, model):
    with peer.driven(model, "--input", PLANNER, nohup=True) as node:
        peer.run(1)
        node.send_signal(signal.SIGHUP)
        assert peer.run(1)[-1][0] > 0.3
        assert node.poll() is None


def test_it_names_what_it_waits_for_and_subscribes_to_nothing_else(peer, model):
    peer.muted = {ODOMETRY}
    with peer.driven(model, "--input", PLANNER, "--offset-law", "gain", until="waiting"):
        peer.wait_until(lambda: peer.status["message"] == f"waiting for {ODOMETRY}", peer.step)
        peer.run_until(lambda: len(peer.subscribed()) >= 5)
        assert peer.subscribed() == {"/clock", ODOMETRY, STOP, PLANNER, COMMAND}
        assert peer.commands == []
    assert f"waiting for {ODOMETRY}" in peer.log


def test_it_logs_a_warning_once_also_while_it_stands(peer, model):
    peer.stopped = True
    peer.muted = {"/imu/data"}
    with peer.driven(model, "--input", PLANNER, until="stopped"):
        peer.run(5)
        assert "/imu/data is silent" in peer.status["warnings"]
    assert peer.log.count("/imu/data is silent") == 1


def test_in_the_shadow_it_logs_but_has_no_publisher(peer, model):
    with peer.driven(model, "--input", PLANNER, "--shadow"):
        peer.run(2)
        assert peer.node.count_publishers(COMMAND) == 0
    peer.spin()
    assert peer.commands == []
    assert "shadow: expects 0.40 m/s, 0.00 rad/s, and would send 0." in peer.log


def test_it_drops_and_counts_a_malformed_message(peer, model):
    with peer.driven(model, "--input", PLANNER):
        peer.publishers[ODOMETRY].publish(b"\0\1\0\0" + b"\xff" * 60)
        peer.publish(PLANNER, twist((float("nan"), 0)))
        assert ZERO not in peer.run(2)
        assert peer.status["malformed messages"] == "2"


def test_it_does_not_wind_up_behind_a_multiplexer(peer, model):
    joystick = []
    peer.listen("/auto", Twist, lambda message: peer.publish(COMMAND, joystick[0] if joystick else message))
    with peer.driven(model, "--input", PLANNER, "--offset-law", "gain-pi", output="/auto"):
        steady = peer.run(4)[-1][0]
        joystick.append(twist((0.1, 0)))
        peer.run(10)
        assert peer.status["state"] == "overridden"
        joystick.clear()
        speeds = [speed for speed, _ in peer.run(3)]
        assert peer.status["state"] == "driving"
    assert max(speeds) < 1.3 * steady
    assert speeds[-1] == pytest.approx(steady, rel=0.1)


def test_namespace_remapping_a_parameter_file_and_stamped_twists(peer, model, tmp_path):
    (tmp_path / "nodes.yaml").write_text(
        "/**/pilot:\n  ros__parameters:\n    use_sim_time: true\n/other:\n  ros__parameters:\n    use_sim_time: false\n"
    )
    heard = []
    peer.listen("/left/out", TwistStamped, heard.append)
    peer.repeated = {"/left/in": TwistStamped(twist=twist((0.4, 0)))}
    ros = shlex.split(f"--ros-args -r __ns:=/left -r __node:=pilot -r /odom:={ODOMETRY} -r expected_vel:=/expected_vel")
    flags = ["--input", "in", "--actual", "/odom", "--output-type", "twist-stamped", "--max-speed", 0.2]
    with peer.driven(model, *flags, output="out", ros=[*ros, "--params-file", tmp_path / "nodes.yaml"]):
        peer.run(0.5)
        assert {"/left/in", ODOMETRY} <= peer.subscribed("pilot", "/left")
        assert (heard[-1].header.stamp, heard[-1].header.frame_id) == (stamp(peer.husky.frame), "base_link")
        assert 0.15 < heard[-1].twist.linear.x <= 0.2


def test_on_the_wall_clock_it_drives_by_a_best_effort_camera(peer, rehearsal, tmp_path):
    def step():
        image = Image(width=64, height=48, step=64, encoding="mono8", data=random.Random(0).randbytes(64 * 48))
        image.data[-64 * 8 :] = type(image.data)("B", random.randbytes(64 * 8))
        peer.publish("/camera/image_raw", image, qos_profile_sensor_data)
        peer.step()

    random.seed(0)
    peer.start_recording(tmp_path / "seen.db3")
    for command in demonstration(0, 10):
        peer.repeated = {COMMAND: twist(command)}
        step()
    peer.stop_recording()
    for command in (
        "terrain-ingest seen.db3 -o seen.h5",
        "terrain-train seen.h5 -o seeing.h5 --method tral --modalities lbp --history 1 --lambda1 1",
    ):
        subprocess.run(command.split(), cwd=tmp_path, check=True)
    peer.repeated = {}
    peer.husky.place(0, 0, 0)
    peer.run(1)
    command = ["terrain-drive", "--model", "seeing.h5", "--route", rehearsal / "route.csv", "--output", COMMAND]
    with subprocess.Popen([*command, "--clock", "receive"], cwd=tmp_path) as node:
        try:
            peer.wait_until(lambda: peer.status.get("message") == "waiting for /camera/image_raw", peer.step)
            peer.wait_until(lambda: peer.command[0] > 0.2, step)
            peer.wait_until(lambda: peer.status["message"] == "stopped: /camera/image_raw is silent", peer.step)
            peer.wait_until(lambda: peer.command == ZERO, peer.step)
        finally:
            node.terminate()


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ("--model route.csv --input in", 1, "route.csv"),
        ("--model model.h5 --input in --config truth.json", 1, "truth.json"),
        ("--model model.h5 --route slalom.csv", 1, "slalom.csv"),
        ("--model model.h5 --route sweep", 1, "sweep"),
        ("--model model.h5", 2, "one of --input, --route and --path"),
        ("--model model.h5 --input cmd_vel", 2, "corrected again"),
        ("--model model.h5 --input in --expected cmd_vel", 2, "--expected"),
        ("--model model.h5 --input 'not a topic'", 2, "not a topic"),
        ("--model model.h5 --input in --max-speed -1", 2, "--max-speed"),
        ("--model model.h5 --input in --path-timeout 3", 2, "--path-timeout"),
        ("--model model.h5 --path plan --path-timeout nan", 2, "--path-timeout"),
        ("--model model.h5 --path plan --set latch=7", 2, "latch"),
        ("--model model.h5 --input in --ros-args -r in:=cmd_vel", 2, "corrected again"),
        ("--model model.h5 --input in --ros-args --shadow", 2, "--ros-args"),
        ("--model model.h5 --input in --ros-args -p use_sim_time:=7", 2, "use_sim_time"),
    ],
)
def test_a_bad_start_is_refused_in_one_line_before_anything_is_published(peer, rehearsal, flags, code, words):
    command = ["terrain-drive", "--output", COMMAND, *shlex.split(flags), *SIMULATED[:1]]
    done = subprocess.run(command, cwd=rehearsal, capture_output=True, text=True, timeout=120, check=False)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, words in line) == (code, True), line
    peer.spin()
    assert peer.heard == 0
