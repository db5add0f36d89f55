"""Twist and TwistStamped do not match, and ROS 2 says nothing of it."""

import pytest
from geometry_msgs.msg import Twist, TwistStamped
from neighbour import Neighbour
from peer import PLANNER, ZERO
from robot import twist

PLAIN, STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
ASKED = {Twist: twist((0.4, 0)), TwistStamped: TwistStamped(twist=twist((0.4, 0)))}


@pytest.mark.parametrize(
    ("sent", "kind", "text"),
    [
        ("twist", TwistStamped, f"as {STAMPED} by /base, but sent as {PLAIN}; give --output-type twist-stamped"),
        ("twist-stamped", Twist, f"as {PLAIN} by /base, but sent as {STAMPED}; give --output-type twist"),
    ],
    ids=["twist", "twist-stamped"],
)
def test_it_stops_and_names_both_types_while_only_the_other_is_taken(peer, model, sent, kind, text):
    base = Neighbour(peer, "base").take("/out", kind)
    with peer.driven(model, "--input", PLANNER, "--output-type", sent, output="/out", until="stopped"):
        peer.run_until(lambda: peer.status["message"].endswith(text))
        assert (peer.status["state"], peer.status["reason"]) == ("stopped", "output-fault")
        base.leave()
        peer.run_until(lambda: peer.status["state"] == "driving")
    assert text in peer.log


def test_a_recorder_of_the_right_type_does_not_hide_the_mismatch(peer, model):
    Neighbour(peer, "base").take("/out", TwistStamped)
    Neighbour(peer, "recorder").take("/out", Twist)
    with peer.driven(model, "--input", PLANNER, output="/out"):
        peer.run_until(lambda: f"{STAMPED} by /base, but sent as {PLAIN}" in peer.status["warnings"])
        assert "--output-type twist-stamped" in peer.status["warnings"]


def test_its_own_listener_for_the_other_type_is_no_mismatch(peer, model):
    Neighbour(peer, "behavior_server").offer("/out", TwistStamped)
    with peer.driven(model, "--input", PLANNER, output="/out"):
        peer.run_until(lambda: ("_terrain_drive_listener", "/") in peer.node.get_node_names_and_namespaces())
        peer.run_until(lambda: peer.node.count_subscribers("/out") == 2)
        peer.run(2)
        peer.run_until(lambda: peer.status["state"] == "driving")
        assert "--output-type" not in peer.status["warnings"]


@pytest.mark.parametrize(("first", "second"), [(Twist, TwistStamped), (TwistStamped, Twist)])
def test_the_input_may_have_either_type_and_change_it(peer, model, first, second):
    old = Neighbour(peer, "old_planner").offer("/in", first, ASKED[first])
    with peer.driven(model, "--input", "/in"):
        assert peer.run(1)[-1][0] > 0.3
        old.message = None
        Neighbour(peer, "new_planner").offer("/in", second, ASKED[second])
        peer.run_until(lambda: "/new_planner" in peer.status["warnings"] and peer.command == ZERO)
        assert f"/in is heard as geometry_msgs/msg/{first.__name__}," in peer.status["warnings"]
        old.leave()
        peer.run_until(lambda: peer.command[0] > 0.3 and "/in" not in peer.status["warnings"])
        assert peer.status["malformed messages"] == "0"
