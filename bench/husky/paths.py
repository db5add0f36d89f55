"""Draws the README's picture: PyBullet's Husky gets the same joystick commands with and without the correction.

    python3 bench/husky/tracking.py FOLDER
    python3 bench/husky/paths.py FOLDER/consistent-plus.h5 docs/images/correction.svg

Nothing steers back to the path, so each error of speed or yaw rate stays in it.
"""

import argparse
import cmath
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tracking import RATE, Behavior, Husky, drive

SPEED = 0.6  # m/s
# Seconds, and the yaw rate (rad/s) for that long: out, a half turn to the left, a half turn to the right, and on.
STICK = [(6, 0), (math.pi / 0.4, 0.4), (3, 0), (math.pi / 0.4, -0.4), (7, 0)]
WIDTH, HEIGHT, MARGIN = 760, 330, 30  # pixels


def joystick() -> Iterator[Behavior]:
    speed, yaw_rate = 0.0, 0.0
    wanted = [(SPEED, turn) for seconds, turn in STICK for _ in range(round(seconds * RATE))] + [(0, 0)] * RATE
    for to_speed, to_yaw_rate in wanted:
        speed += 0.15 * (to_speed - speed)  # a hand takes a moment
        yaw_rate += 0.15 * (to_yaw_rate - yaw_rate)
        yield speed, yaw_rate


def asked_path() -> list[complex]:
    path, heading = [0j], 0.0
    for speed, yaw_rate in joystick():
        path.append(path[-1] + cmath.rect(speed / RATE, heading + yaw_rate / RATE / 2))
        heading += yaw_rate / RATE
    return path


def driven_path(model: Path, law: str) -> list[complex]:
    husky, path = Husky(), []

    def watched() -> Iterator[Behavior]:
        for command in joystick():
            path.append(complex(*husky.pose.position[:2]))
            yield command

    with tempfile.TemporaryDirectory() as folder:
        drive(husky, 0, [f"{folder}/bag", "-", str(model), law], watched())
    return path


def picture(paths: list[tuple[str, str, list[complex]]]) -> str:
    """From each path's label, SVG attributes and points in metres."""
    points = [point for *_, path in paths for point in path]
    corner = complex(min(point.real for point in points), max(point.imag for point in points))
    scale = (HEIGHT - 2 * MARGIN) / (corner.imag - min(point.imag for point in points))

    def place(point: complex) -> tuple[float, float]:
        return round(MARGIN + scale * (point - corner).real, 1), round(MARGIN - scale * (point - corner).imag, 1)

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    for row, (label, style, path) in enumerate(paths):
        line = " ".join("{},{}".format(*place(point)) for point in [*path[::5], path[-1]])
        parts.append(f'<polyline points="{line}" fill="none" {style}/>')
        parts.append('<circle cx="{}" cy="{}" r="3" fill="none" {}/>'.format(*place(path[-1]), style))
        parts.append(f'<path d="M450 {45 + 28 * row}h36" {style}/><text x="496" y="{50 + 28 * row}">{label}</text>')
    x, y = place(0j)
    parts.append(f'<circle cx="{x}" cy="{y}" r="5"/><text x="{x - 14}" y="{y + 22}">start</text>')
    parts.append(f'<path d="M{WIDTH - MARGIN} {y - 20}h{-scale:.1f}" stroke="black"/>')
    for text, below in (("1 m", -26), ("simulated Husky, from above", 6)):
        parts.append(f'<text x="{WIDTH - MARGIN}" y="{y + below}" text-anchor="end">{text}</text>')
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" viewBox="0 0 {WIDTH} {HEIGHT}"'
    return "\n".join([head + ' font-family="sans-serif" font-size="15">', *parts, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", type=Path)
    parser.add_argument("output", type=Path, help="the SVG file to write")
    arguments = parser.parse_args()
    asked = asked_path()
    driven = {law: driven_path(arguments.model, law) for law in ("none", "gain", "model")}
    misses = {law: abs(path[-1] - asked[-1]) for law, path in driven.items()}
    print("Simulated; it ends this far from where it was sent:", *(f"{law} {m:.2f} m;" for law, m in misses.items()))
    paths = [
        ("what the joystick asks for", 'stroke="#c4c4c4" stroke-width="9"', asked),
        (f"uncorrected: ends {misses['none']:.1f} m off", 'stroke="#d55e00" stroke-width="3"', driven["none"]),
        (f"with terrain: ends {misses['model']:.1f} m off", 'stroke="#0072b2" stroke-width="3"', driven["model"]),
    ]
    arguments.output.write_text(picture(paths))


if __name__ == "__main__":
    main()
