"""terrain-drive leaves its output to whoever else sends there."""

import contextlib
import subprocess

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Twist, TwistStamped
from neighbour import Neighbour
from peer import PLANNER, SIMULATED, ZERO
from robot import COMMAND, twist

CRAWL = (0.01, 0)  # tells the neighbour's commands from the node's


@pytest.mark.parametrize("message", [twist(CRAWL), TwistStamped(twist=twist(CRAWL))], ids=["twist", "stamped"])
def test_it_stands_back_while_another_node_sends_and_names_it(peer, model, message):
    with peer.driven(model, "--input", PLANNER):
        assert peer.run(1)[-1][0] > 0.3
        monitor = Neighbour(peer, "collision_monitor").offer(COMMAND, type(message), message)
        peer.run_until(lambda: "/collision_monitor" in peer.status["message"])
        assert (peer.status["state"], peer.status["reason"]) == ("overridden", "other-publisher")
        assert set(peer.run(3)) <= {CRAWL}
        assert [command for command in peer.commands if command != CRAWL][-1] == ZERO
        monitor.message = None
        assert peer.run(2)[-1][0] > 0.3
        monitor.message = message  # discovery is over, so now it is heard at once
        assert sum(command != CRAWL for command in peer.run(3)) < 15
    assert "overridden: /collision_monitor" in peer.log


def test_it_sends_no_last_zero_into_the_commands_of_another(peer, model):
    Neighbour(peer, "joystick").offer(COMMAND, Twist, twist(CRAWL))
    with peer.driven(model, "--input", PLANNER, until="overridden") as node:
        peer.run(1)
        peer.commands.clear()
        peer.controller = None
        node.terminate()
        peer.run_until(lambda: node.poll() is not None)
    peer.run(0.2)
    assert set(peer.commands) <= {CRAWL}


@pytest.mark.parametrize("kind", [Twist, TwistStamped])
def test_a_silent_publisher_gets_a_warning_and_the_nodes_own_commands_do_not_count(peer, model, kind):
    Neighbour(peer, "behavior_server").offer(COMMAND, kind)
    with peer.driven(model, "--input", PLANNER):
        peer.run_until(lambda: "/behavior_server" in peer.status["warnings"])
        peer.run(1)
        commands = peer.run(4)
        assert len(commands) == 120
        assert min(speed for speed, _ in commands) > 0.3
    assert "overridden" not in peer.log
    assert peer.log.count("/behavior_server") == 1


def test_in_the_shadow_the_commands_of_another_are_as_expected(peer, model):
    Neighbour(peer, "joystick").offer(COMMAND, Twist, twist((0.4, 0)))
    with peer.driven(model, "--input", PLANNER, "--shadow"):
        peer.run_until(lambda: peer.commands)
        peer.run(3)
        assert peer.status["state"] == "driving"
    assert "/joystick" not in peer.log


@contextlib.contextmanager
def second_drive(peer, model, topic):
    """One of the same name, known by its low speed. Gives its status."""
    status = {}
    peer.listen("/second", DiagnosticArray, lambda it: status.update({v.key: v.value for v in it.status[0].values}))
    flags = ["--input", topic, "--output", COMMAND, "--expected", "second_expected", "--max-speed", "0.2"]
    with subprocess.Popen(
        ["terrain-drive", "--model", model, *flags, *SIMULATED, "-r", "/diagnostics:=second"]
    ) as node:
        try:
            peer.run_until(lambda: status)
            yield status
        finally:
            node.terminate()


def test_a_second_drive_takes_over_only_when_the_first_has_ended(peer, model):
    with peer.driven(model, "--input", PLANNER) as first, second_drive(peer, model, "/other_planner") as second:
        peer.run_until(lambda: "another terrain-drive" in second["detail"])
        peer.repeated["/other_planner"] = twist((0.4, 0))
        peer.run(1)
        assert min(speed for speed, _ in peer.run(2)) > 0.3
        peer.muted = {PLANNER}
        peer.run(3)
        assert peer.run(3) == []
        assert second["reason"] == "other-publisher"
        peer.controller = None
        first.terminate()
        peer.run_until(lambda: 0.15 < peer.command[0] <= 0.2)


def test_two_drives_that_start_together_do_not_take_turns(peer, model):
    peer.muted = {PLANNER}
    with peer.driven(model, "--input", PLANNER, until="waiting"), second_drive(peer, model, PLANNER) as second:
        peer.run_until(lambda: all("/terrain_drive" in status["warnings"] for status in (peer.status, second)))
        peer.muted = set()
        peer.run_until(lambda: "another terrain-drive" in peer.status["detail"] + second["detail"])
        first_yields = "another terrain-drive" in peer.status["detail"]
        for frame in range(450):  # an emergency stop silences both, and its end would start both
            peer.stopped = 100 < frame < 250
            peer.step()
            assert (peer.status if first_yields else second)["state"] != "driving"
