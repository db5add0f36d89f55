"""The example's robot, which also notes every command, and whose topics can be muted or renamed."""

import contextlib
import subprocess

from husky import RATE, Husky
from robot import COMMAND, RELIABLE, Robot

SIMULATED = ["--ros-args", "-p", "use_sim_time:=true"]


class Peer(Robot):
    def __init__(self):
        self.muted = set()
        self.commands = []
        super().__init__(Husky())

    def publish(self, topic, message, quality=RELIABLE):
        if topic not in self.muted:
            super().publish(topic, message, quality)

    def obey(self, message):
        super().obey(message)
        self.commands.append(self.command)

    def run(self, seconds):
        """Returns the commands of that time."""
        first = len(self.commands)
        for _ in range(round(seconds * RATE)):
            self.step()
        return self.commands[first:]

    def subscribed(self, name="terrain_drive", namespace="/"):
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
