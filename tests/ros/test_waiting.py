"""--latch and --path-timeout: a robot that follows does not start, or go on, by itself."""

import json

import pytest
from peer import PLANNER, ZERO, assert_stops, straight_path
from robot import RESUME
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


def test_a_flag_wins_over_the_config_whose_path_timeout_is_only_for_paths(peer, model, tmp_path):
    (tmp_path / "robot.json").write_text(json.dumps({"latch": True, "path_timeout": 1}))
    with peer.driven(model, "--input", PLANNER, "--config", tmp_path / "robot.json", "--latch=false"):
        peer.stopped = True
        assert peer.run(1)[-1] == ZERO
        peer.stopped = False
        assert peer.run(2)[-1][0] > 0.3
