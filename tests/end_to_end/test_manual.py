"""The commands of the README and of the guide, as they are typed there."""

import json
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest
from commands import BIN, SOURCE, run

DATA = os.environ.get("TERRAIN_TEST_DATA")
needs_data = pytest.mark.skipif(not DATA, reason="TERRAIN_TEST_DATA is not set")


def commands_of(page):
    return [
        shlex.split(line, comments=True) for line in re.findall(r"^    (terrain-.*)", (SOURCE / page).read_text(), re.M)
    ]


def follow_readme(folder, recordings, held_out, *ingest_flags):
    """Runs the README's commands with these for run1 to run3 and run4, and gives what each printed, by program."""
    printed = {}
    for words in commands_of("README.md"):
        if words[0] == "terrain-ingest":
            given = held_out if "run4" in words else recordings
            words = [words[0], *given, *(word for word in words[1:] if not word.startswith("run")), *ingest_flags]
        printed["twin" if "twin" in words else words[0]] = run(*words, cwd=folder)
    return printed


def shape_of(line):
    return " ".join(re.sub(r"[-.\d]*\d(e-\d+)?\*?|-+", "#", line).split())


def test_the_guide_works_as_typed(tmp_path):
    done = [run(*words, cwd=tmp_path) for words in commands_of("docs/your-robot.md")]
    assert len(done) > 10
    printed = {shape_of(line) for each in done for line in each.stdout.splitlines()}
    shown = "".join(re.findall(r"```text\n(.*?)```", (SOURCE / "docs/your-robot.md").read_text(), re.S)).splitlines()
    assert any("Verdict: fit to drive" in line for line in shown)
    assert [line for line in shown if line.strip() != "..." and shape_of(line) not in printed] == []
    assert [line for each in done for line in each.stderr.splitlines() if line.startswith("warning")] == []
    assert json.loads((tmp_path / "tables/results.json").read_text())["rows"][0]["failures"] == 0


def test_the_readme_gives_a_model_that_drives_from_three_demonstrations(tmp_path):
    tracks = ["--tracks", "grass,sand,gravel"]
    run("terrain-sim", "record", "-o", tmp_path / "bags", "--runs", 2, "--seed", 2, *tracks)
    printed = follow_readme(tmp_path, sorted(tmp_path.glob("bags/*-01")), ["bags/sand-02"], "--route", "none")
    assert "Verdict: fit to drive" in printed["terrain-train"].stdout
    assert not any("warning" in each.stderr for each in printed.values())
    trials = run(
        "terrain-eval", "simulate", "--model", tmp_path / "model.h5", "--trials", 3, "--no-driver", "--json", *tracks
    )
    rows = json.loads(trials.stdout)["rows"]
    assert [row["failures"] for row in rows] == [0, 0, 0]
    assert max(row["cross_track"] for row in rows) < 0.1


@needs_data
def test_the_warthog_logs_teach_an_offset_but_no_speed(tmp_path):
    """Their commands are random steps, forwards and back."""
    *logs, last = sorted(Path(DATA).glob("drive/warthog_grass_*.csv"))
    printed = follow_readme(tmp_path, logs, [last], "--config", SOURCE / "configs/robots/drive.json")
    assert "Verdict: fit to correct a planner" in printed["terrain-train"].stdout
    assert "not fit to drive by its own policy" in printed["terrain-eval"].stderr
    assert "worse than no offset" not in printed["terrain-eval"].stderr
    assert "Trials by terrain (twin)" in printed["twin"].stdout

    (script,) = re.findall(r"```bash\n(.*?)```", (SOURCE / "README.md").read_text(), re.S)
    path = {"PATH": f"{BIN}:{os.environ['PATH']}"}
    subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=os.environ | path, check=True, capture_output=True)
    score = {
        row["method"]: row["inconsistency"]
        for row in json.loads((tmp_path / "tables/results.json").read_text())["rows"]
    }
    assert max(score["consistent"], score["consistent-plus"]) < min(score["lfd"], score["mm-lfd"], score["tral"])


@needs_data
def test_the_turtlebots_verdict_agrees_with_its_figures(tmp_path):
    """Its odometry comes from the wheels, so there is next to no slip to learn."""
    bag = Path(DATA) / "bags/turtlebot3/run"
    printed = follow_readme(tmp_path, [bag], [bag])
    assert "comes from the wheels" in printed["terrain-ingest"].stderr
    verdict = " ".join(printed["terrain-train"].stdout.split("Verdict: ")[1].split())
    errors = re.findall(r"error ([\d.]+) against ([\d.]+)", verdict)
    assert verdict.startswith("fit to drive") != bool(errors)
    assert all(float(own) > float(other) for own, other in errors)


def test_every_link_of_the_manual_leads_somewhere():
    def anchors(page):
        titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
        return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}

    links = [
        (page, page.parent / file if file else page, anchor)
        for page in [SOURCE / "README.md", *SOURCE.glob("docs/*.md"), *SOURCE.glob("datasets/*.md")]
        for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text())
    ]
    assert len(links) > 100
    assert [link for link in links if not link[1].exists() or (link[2] and link[2] not in anchors(link[1]))] == []
