"""A controller for terrain-eval's --controller: one gain, and an integral of the measured error.

terrain-eval simulate --model model.h5 --reference planner --controller 'mine=python3 controller.py --gain 0.8'
"""

import argparse
import json
import sys


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gain", type=float, default=1, help="the share of a command that the robot makes")
    parser.add_argument("--ki", type=float, default=0, help="1/s")
    arguments = parser.parse_args()
    for line in sys.stdin:
        message = json.loads(line)
        if "trial" in message:
            period, integral = 1 / message["rate_hz"], [0.0] * len(message["highest_command"])
        if "expected" not in message:
            continue
        expected = message["expected"]
        for axis, measured in enumerate(message.get("measured", [])):
            integral[axis] += arguments.ki * period * (expected[axis] - measured)
        command = [(wanted + extra) / arguments.gain for wanted, extra in zip(expected, integral, strict=True)]
        print(json.dumps({"command": command}), flush=True)


if __name__ == "__main__":
    main()
