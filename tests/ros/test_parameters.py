"""The services behind `ros2 param`, which waits for all six."""

import subprocess

import pytest
from peer import PLANNER
from rcl_interfaces import srv
from rcl_interfaces.msg import ParameterType
from rclpy.parameter import Parameter

BOOL, NOT_SET = ParameterType.PARAMETER_BOOL, ParameterType.PARAMETER_NOT_SET
NAMES = ["use_sim_time", "max_speed"]


def ask(peer, service, **request):
    kind = getattr(srv, service.title().replace("_", ""))
    return peer.call(f"/terrain_drive/{service}", kind, kind.Request(**request))


def changes(*pairs):
    return [Parameter(name, value=value).to_parameter_msg() for name, value in pairs]


def test_it_lists_describes_and_keeps_its_parameter_while_it_drives(peer, model):
    with peer.driven(model, "--input", PLANNER):
        assert ask(peer, "list_parameters").result.names == ["use_sim_time"]
        assert ask(peer, "list_parameters", prefixes=["qos"]).result.names == []
        assert ask(peer, "get_parameters").values == []
        values = ask(peer, "get_parameters", names=NAMES).values
        assert [(value.type, value.bool_value) for value in values] == [(BOOL, True), (NOT_SET, False)]
        assert list(ask(peer, "get_parameter_types", names=NAMES).types) == [BOOL, NOT_SET]
        known, unknown = ask(peer, "describe_parameters", names=NAMES).descriptors
        assert (known.name, known.type, known.read_only, unknown.type) == ("use_sim_time", BOOL, True, NOT_SET)

        wanted = changes(("use_sim_time", True), ("use_sim_time", False), ("max_speed", 2.0))
        same, other, flag = ask(peer, "set_parameters", parameters=wanted).results
        assert (same.successful, other.successful, flag.successful) == (True, False, False)
        assert "at the start" in other.reason
        assert "--help" in flag.reason
        assert not ask(peer, "set_parameters_atomically", parameters=wanted).result.successful
        assert peer.run(1)[-1][0] > 0.3


@pytest.mark.parametrize("simulated", [True, False])
def test_it_answers_while_it_has_heard_nothing(peer, model, simulated):
    flags = ["--input", PLANNER, "--output", "out", "--ros-args", "-p", f"use_sim_time:={simulated}".lower()]
    with subprocess.Popen(["terrain-drive", "--model", model, *flags]) as node:
        try:
            assert ask(peer, "get_parameters", names=["use_sim_time"]).values[0].bool_value == simulated
        finally:
            node.terminate()
