"""The node ends with its parent, unless it was detached on purpose. Every case is a line for bash."""

import contextlib
import os
import select
import shlex
import signal
import subprocess
import sys

import pytest
from peer import PLANNER, SIMULATED, ZERO
from robot import COMMAND, PATIENCE

# PyPI has no `ros2`. These treat a child as its two commands do: `run` dies of SIGTERM, and `launch`, which holds the
# child's output, exits by itself. Neither passes the signal on.
RUN = "import subprocess, sys; subprocess.run(sys.argv[1:])"
LAUNCH = """import os, signal, subprocess, sys
signal.signal(signal.SIGINT, lambda *_: None)
signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
subprocess.run(sys.argv[1:], capture_output=True)"""


class Descendant:
    """A process that is no child of the tests."""

    def __init__(self, pid):
        self.file = os.pidfd_open(pid)
        self.returncode = "unknown"

    def poll(self, patience=0):
        return 0 if select.select([self.file], [], [], patience)[0] else None

    def end(self):
        with contextlib.suppress(ProcessLookupError):
            signal.pidfd_send_signal(self.file, signal.SIGTERM)
        self.poll(PATIENCE)
        os.close(self.file)


@contextlib.contextmanager
def orphaned(peer, model, folder, line):
    """Gives the node, which drove until its parent ended just now.

    A line that begins with `exec` gets SIGTERM. The others come to their end, once `read` has seen that of the input.
    """
    node = shlex.join(["terrain-drive", "--model", str(model), "--input", PLANNER, "--output", COMMAND, *SIMULATED])
    python = shlex.quote(sys.executable)
    for name, text in {
        "node": f"echo $$ > new && mv new pid && exec {node}",
        "ros2-run": f'exec {python} -c {shlex.quote(RUN)} "$@"',
        "ros2-launch": f'exec {python} -c {shlex.quote(LAUNCH)} "$@"',
    }.items():
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)
    command = ["env", "--default-signal", "bash", "-c", line]  # whatever the tests have inherited
    with (
        (folder / "log").open("w") as log,
        subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stderr=log) as starter,
    ):
        peer.run_until((folder / "pid").exists)
        process = Descendant(int((folder / "pid").read_text()))
        try:
            peer.attach(process, lambda: peer.status["state"] == "driving")
            assert peer.run(1)[-1][0] > 0.3
            starter.terminate() if line.startswith("exec") else starter.stdin.close()
            starter.wait(PATIENCE)
            yield process
        finally:
            process.end()
            starter.kill()


@pytest.mark.parametrize(
    "line",
    [
        "exec ./ros2-run ./node",
        "exec ./ros2-launch ./node",
        "exec nohup ./ros2-run ./node",
        "exec setsid ./ros2-launch ./node",
        "./ros2-run ./node & read; kill $!; wait",
        "./ros2-launch ./node & read; kill -KILL $!; wait",
        "exec sh -c './node; true'",
    ],
)
def test_it_sends_zero_and_ends_with_its_parent(peer, model, tmp_path, line):
    with orphaned(peer, model, tmp_path, line) as node:
        peer.controller = None
        peer.commands.clear()
        peer.run_until(lambda: node.poll() is not None and ZERO in peer.commands)
    peer.spin()
    assert len(peer.commands) <= 2  # a frame may have been under way
    assert peer.commands[-1] == ZERO
    assert "launch" in line or "ended with its parent" in (tmp_path / "log").read_text()


@pytest.mark.parametrize(
    "line",
    [
        "exec sh -c 'nohup ./node; true'",
        "exec ./ros2-run nohup ./node",
        "exec ./ros2-run setsid ./node",
        "setsid --fork ./node",
        "./node & read",
        "./node &",
        "sh -c './node & read line'",
        "sh -c './node & read line' <&0 & wait",
        "./node & exec cat",
        "set -m; ./node < /dev/null & disown; read",
    ],
)
def test_detached_on_purpose_it_drives_on(peer, model, tmp_path, line):
    with orphaned(peer, model, tmp_path, line) as node:
        assert min(speed for speed, _ in peer.run(3)) > 0.3
        assert node.poll() is None
