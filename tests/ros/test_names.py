"""Each name is remapped once: the rules that a first one leads to are never applied."""

import pytest
from peer import ODOMETRY, SIMULATED
from robot import COMMAND, STOP, twist


def remapped(*rules):
    return SIMULATED + [word for rule in rules for word in ("-r", rule)]


def names(names_and_types):
    return {name for name, _ in names_and_types}


@pytest.mark.parametrize(
    ("given_input", "given_output", "rules"),
    [
        ("cmd_vel", "cmd_vel_smoothed", ["cmd_vel:=cmd_vel_nav", "cmd_vel_smoothed:=cmd_vel"]),
        ("cmd_vel", "cmd_vel_nav", ["cmd_vel:=cmd_vel_nav", "cmd_vel_nav:=cmd_vel"]),
        ("a", "b", ["a:=cmd_vel_nav", "cmd_vel_nav:=c", "terrain_drive:b:=cmd_vel", "cmd_vel:=d", "other:b:=e"]),
    ],
    ids=["nav2-humble", "swap", "chain"],
)
def test_input_and_output_are_remapped_once(peer, model, given_input, given_output, rules):
    peer.repeated = {"/cmd_vel_nav": twist((0.4, 0))}
    with peer.driven(model, "--input", given_input, "--command", "none", output=given_output, ros=remapped(*rules)):
        assert peer.run(1)[-1][0] > 0.3
        assert peer.node.count_publishers("/cmd_vel_nav") == 1


def test_in_a_namespace_every_topic_and_service_is_remapped_once(peer, model):
    targets = {
        "in": "/planner",
        "out": COMMAND,
        "/odom": ODOMETRY,
        "/halt": STOP,
        "wanted": "/expected_vel",
        "~/resume": "/go",
        "~/list_parameters": "~/list",
    }
    rules = ["__node:=pilot", "pilot:__ns:=/left"]
    rules += [f"{name}:={target}" for name, target in targets.items()]
    rules += [f"{target}:=/twice{index}" for index, target in enumerate(targets.values())]
    flags = ["--input", "in", "--actual", "/odom", "--stop", "/halt", "--expected", "wanted", "--command", "none"]
    with peer.driven(model, *flags, "--offset-law", "gain", output="out", ros=remapped(*rules)):
        assert peer.run(1)[-1][0] > 0.3
        peer.run_until(lambda: {"/planner", ODOMETRY, STOP} <= peer.subscribed("pilot", "/left"))
        peer.run_until(lambda: len(peer.node.get_service_names_and_types_by_node("pilot", "/left")) == 7)
        assert {"/go", "/left/pilot/list", "/left/pilot/get_parameters"} <= names(
            peer.node.get_service_names_and_types_by_node("pilot", "/left")
        )
        assert not [name for name in names(peer.node.get_topic_names_and_types()) if "twice" in name]
