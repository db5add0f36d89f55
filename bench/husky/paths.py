"""Draws the README's picture: PyBullet's Husky gets the same joystick commands with and without the correction.

    python3 bench/husky/tracking.py FOLDER --base ideal
    python3 bench/husky/paths.py FOLDER/consistent-plus.h5 docs/images/correction.svg --base ideal

Nothing steers back to the path, so each error of speed or yaw rate stays in it.
"""

import argparse
import json
import tempfile
from pathlib import Path

from tracking import plant, terrain

WIDTH, HEIGHT, MARGIN = 760, 330, 30  # pixels


def joystick_paths(model: Path, base: str) -> tuple[list[complex], dict[str, list[complex]]]:
    """The path that is asked for, and the one that is driven under each law."""
    laws = ["none", "gain", "model"]
    with tempfile.TemporaryDirectory() as folder:
        columns = ["--model", model, "--reference", "planner", "--offset-law", ",".join(laws)]
        terrain("eval", "simulate", *plant(base, "--joystick"), *columns, "--trials", 1, "-o", folder)
        traces = json.loads((Path(folder) / "traces.json").read_text())["traces"]
    driven = {law: [complex(*point) for point in trace["actual_path"]] for law, trace in zip(laws, traces, strict=True)}
    return [complex(*point) for point in traces[0]["expected_path"]], driven


def picture(paths: list[tuple[str, str, list[complex]]]) -> str:
    """From each path's label, SVG attributes and points in metres."""
    points = [point for *_, path in paths for point in path]
    corner = complex(min(point.real for point in points), max(point.imag for point in points))
    scale = (HEIGHT - 2 * MARGIN) / (corner.imag - min(point.imag for point in points))

    def place(point: complex) -> tuple[float, float]:
        return round(MARGIN + scale * (point - corner).real, 1), round(MARGIN - scale * (point - corner).imag, 1)

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    for row, (label, style, path) in enumerate(paths):
        line = " ".join("{},{}".format(*place(point)) for point in path)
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
    parser.add_argument("--base", default="ros1", help="that the model was recorded on (default: ros1)")
    arguments = parser.parse_args()
    asked, driven = joystick_paths(arguments.model, arguments.base)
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
