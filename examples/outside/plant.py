"""A robot for --plant: a cart that makes, at once, a share of each command that depends on the ground.

terrain-sim record --plant 'python3 plant.py' -o bags
terrain-eval simulate --plant 'python3 plant.py' --model model.h5
"""

import cmath
import json
import math
import sys
from typing import Any

Message = dict[str, Any]

GAINS = {"lawn": 0.8, "sand": 0.6}
CIRCLE = [{"x": 2 * math.sin(n * math.pi / 50), "y": 2 - 2 * math.cos(n * math.pi / 50)} for n in range(101)]
GREETING: Message = {
    "name": "cart",
    "rate_hz": 20,
    "lowest_command": [-2, -3],  # a third behavior would be the sideways speed
    "highest_command": [2, 3],
    "sensors": ["pose", "wheels", "softness"],
    "courses": [
        {"terrain": "lawn", "route": [{"x": 0, "y": 0, "speed": 0.5}, {"x": 5, "y": 0}]},
        {"terrain": "sand", "route": [{**point, "speed": 0.5} for point in CIRCLE]},
    ],
}


class Cart:
    def __init__(self, trial: Message) -> None:
        self.trial = trial
        self.gain = GAINS.get(trial["terrain"], 1)
        x, y, self.yaw = trial["start"]
        self.place = complex(x, y)
        self.command = [0.0] * len(GREETING["highest_command"])
        self.frame = 0
        self.poses: list[Message] = []  # on their way

    def drive(self, command: list[float]) -> None:
        speed, yaw_rate, *sideways = (self.gain * value / GREETING["rate_hz"] for value in command)
        chord = math.sin(yaw_rate / 2) / (yaw_rate / 2) if abs(yaw_rate) > 1e-9 else 1
        self.place += complex(speed, sum(sideways)) * cmath.rect(chord, self.yaw + yaw_rate / 2)
        self.yaw += yaw_rate
        self.command = command
        self.frame += 1

    def answer(self) -> Message:
        now = self.frame / GREETING["rate_hz"]
        pose = [self.place.real, self.place.imag, self.yaw]
        self.poses.append({"sensor": "pose", "time": now, "values": pose})
        samples = [
            {"sensor": "wheels", "time": now, "values": [self.command[0] + s * self.command[1] / 4 for s in (-1, 1)]},
            {"sensor": "softness", "time": now, "values": [1 - self.gain]},
        ]
        while self.poses and self.poses[0]["time"] + self.trial.get("pose_delay", 0.1) <= now + 1e-9:
            samples.append(self.poses.pop(0))
        answer: Message = {"pose": pose, "behavior": [self.gain * value for value in self.command], "samples": samples}
        if self.trial["joystick"]:
            speed, turn, sideways = (math.sin(self.trial["seed"] % 7 + pace * now**1.5) for pace in (0.5, 0.3, 0.2))
            stick = [0.6 + 0.2 * speed, 0.8 * turn, 0.3 * sideways]
            answer["joystick"] = stick[: len(self.command)]
            answer["outcome"] = "success" if now >= 20 else ""
        return answer


def main() -> None:
    for line in sys.stdin:
        message = json.loads(line)
        if "reset" in message:
            cart = Cart(message["reset"])
        elif "command" in message:
            cart.drive(message["command"])
        print(json.dumps(GREETING if "hello" in message else cart.answer()), flush=True)


if __name__ == "__main__":
    main()
