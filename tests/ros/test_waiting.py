"""--latch and --path-timeout: a robot that follows does not start, or go on, by itself."""

import json
import subprocess
import time

import pytest
from peer import PLANNER, SIMULATED, ZERO, assert_stops, straight_path
from robot import COMMAND, LATCHED, RESUME
from std_srvs.srv import Trigger


def resume(peer):
    return peer.call(RESUME, Trigger, Trigger.Request())


@pytest.fixture(params=["flags", "config"])
def settings(request, tmp_path):
    (tmp_path / "robot.json").write_text(json.dumps({"latch": True, "path_timeout": 1}))
    return ["--latch", "--path-timeout", 1] if request.param == "flags" else ["--config", tmp_path / "robot.json"]


def test_it_stops_when_no_path_comes_and_after_an_emergency_stop_waits_for_resume(peer, model, settings):
    peer.repeated = {"/plan": straight_path(20)}
    with peer.driven(model, "--path", "plan", "--speed", 0.3, *settings):
        peer.run(2)
        peer.muted = {"/plan"}
        assert_stops(peer, 1.1, "path-silent", "/plan")
        peer.muted = set()
        assert peer.run(1)[-1][0] > 0.2

        peer.stopped = True
        peer.run(1)
        refusal = resume(peer)
        assert (refusal.success, "emergency stop" in refusal.message) == (False, True)
        peer.stopped = False
        assert set(peer.run(4)) == {ZERO}
        assert (peer.status["reason"], "resume" in peer.status["message"]) == ("latched", True)
        assert resume(peer).success
        assert peer.run(1)[-1][0] > 0.2
    assert "give --" not in peer.log


def test_it_warns_once_of_following_without_them(peer, model):
    peer.repeated = {"/plan": straight_path(20)}
    with peer.driven(model, "--path", "plan", "--speed", 0.3):
        peer.run(3)
    assert (peer.log.count("give --latch"), peer.log.count("give --path-timeout")) == (1, 1)


def test_a_flag_wins_over_the_config_whose_path_timeout_is_only_for_paths(peer, model, tmp_path):
    (tmp_path / "robot.json").write_text(json.dumps({"latch": True, "path_timeout": 1}))
    with peer.driven(model, "--input", PLANNER, "--config", tmp_path / "robot.json", "--latch=false"):
        peer.stopped = True
        assert peer.run(1)[-1] == ZERO
        peer.stopped = False
        assert peer.run(2)[-1][0] > 0.3


def test_what_was_latched_before_the_clock_is_heard_does_not_seem_old(peer, model):
    peer.publish("/plan", straight_path(20), LATCHED)
    peer.muted = {"/clock"}
    flags = ["--path", "plan", "--path-timeout", "600", "--speed", "0.3", "--output", COMMAND, *SIMULATED]
    with subprocess.Popen(["terrain-drive", "--model", model, *flags]) as node:
        try:
            peer.run_until(lambda: peer.publishers["/plan"].get_subscription_count() == 2)
            time.sleep(1)
            peer.muted = set()
            peer.run_until(lambda: peer.command[0] > 0.2 or peer.status.get("reason") == "path-silent")
            assert peer.status["reason"] != "path-silent"
        finally:
            node.terminate()
