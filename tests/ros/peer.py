"""The example's robot, which also notes every command, and whose topics can be muted or renamed."""

import contextlib
import itertools
import subprocess
import time

from geometry_msgs.msg import Point, Pose, PoseStamped
from husky import RATE, Husky
from nav_msgs.msg import Path
from robot import COMMAND, PATIENCE, RELIABLE, Robot
from std_msgs.msg import Header

SIMULATED = ["--ros-args", "-p", "use_sim_time:=true"]
PLANNER = "/planner"
ODOMETRY = "/slam/odometry"
ZERO = (0, 0)


def straight_path(metres):
    poses = [PoseStamped(pose=Pose(position=Point(x=index / 10))) for index in range(10 * metres + 1)]
    return Path(header=Header(frame_id="odom"), poses=poses)


def assert_stops(peer, within, reason, words):
    """Zeros begin within so many seconds and last for two. Then a multiplexer may give the base to others."""
    assert peer.command[0] > 0
    commands = peer.run(within + 3)
    moving = list(itertools.takewhile(lambda command: command != ZERO, commands))
    assert len(moving) <= within * 30 + 1
    assert commands[len(moving) :] == [ZERO] * 60
    assert (peer.status["state"], peer.status["reason"]) == ("stopped", reason)
    assert words in peer.status["message"]


class Peer(Robot):
    def __init__(self):
        self.muted = set()
        self.commands = []
        self.neighbours = []
        super().__init__(Husky())

    def publish(self, topic, message, quality=RELIABLE):
        if topic not in self.muted:
            super().publish(topic, message, quality)

    def obey(self, message):
        super().obey(message)
        self.commands.append(self.command)

    def step(self):
        for neighbour in self.neighbours:
            neighbour.step()
        super().step()

    def run_until(self, condition):
        """Lets time pass for as long as discovery takes."""
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, self.status
            self.step()
            time.sleep(0.01)

    def run(self, seconds):
        """Returns the commands of that time."""
        first = len(self.commands)
        for _ in range(round(seconds * RATE)):
            self.step()
        return self.commands[first:]

    def subscribed(self, name="terrain_drive", namespace="/"):
        self.run_until(lambda: (name, namespace) in self.node.get_node_names_and_namespaces())
        return {topic for topic, _ in self.node.get_subscriber_names_and_types_by_node(name, namespace)}

    @contextlib.contextmanager
    def driven(self, model, *flags, output=COMMAND, until="driving", ros=SIMULATED, nohup=False):
        """Runs the node from the moment that its diagnostics begin with `until`."""
        hangup = "--ignore-signal=HUP" if nohup else "--default-signal=HUP"  # whatever the tests have inherited
        command = ["env", hangup, "terrain-drive", "--model", model, "--output", output, *map(str, flags), *ros]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as node:
            try:
                self.attach(node, lambda: self.status["message"].startswith(until))
                yield node
            finally:
                self.controller = None
                node.terminate()
                self.log = node.communicate()[1]
                print(self.log)
