"""What all executables share: help, wrong usage, and the libraries that they load."""

import re
import shlex
import subprocess

import pytest
from commands import BIN, run


def help_of(*command):
    return run(*command, "--help").stdout


@pytest.mark.parametrize("program", ["terrain-ingest", "terrain-train", "terrain-sweep", "terrain-eval", "terrain-sim"])
def test_the_examples_in_the_help_use_flags_that_exist(program):
    examples = [shlex.split(line) for line in help_of(program).split("Examples:")[1].strip().splitlines()]
    assert examples[0][0] == program
    for words in examples:
        command = words[:2] if words[0] in ("terrain-eval", "terrain-sim") else words[:1]
        known = re.findall(r"-[-\w]+", help_of(*command).split("Examples:")[0])
        assert {word for word in words if word.startswith("-")} <= set(known)


def test_the_help_shows_choices_defaults_and_what_is_required():
    text = " ".join(help_of("terrain-train").split())
    assert "--solver {auto,paper} The fast solver, or the paper's Algorithm 1 (default: auto)" in text
    assert "--output FILE Model file to write (required)" in text


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["terrain-eval"], "no subcommand was given; start with one of replay, trials, simulate, twin, pool, report"),
        (["terrain-sim", "recrod"], '"recrod" is not a subcommand; start with one of record'),
        (["terrain-train", "-o", "model.h5"], 'the argument "datasets" is missing'),
        (["terrain-ingest", "bag", "--check", "--outcome", "yes"], "--outcome"),
    ],
)
def test_wrong_usage_gets_one_line(command, words, tmp_path):
    (line,) = run(*command, expect=2, cwd=tmp_path).stderr.splitlines()
    assert words in line


def test_a_path_that_the_system_refuses_gets_a_cause_and_a_remedy(tmp_path):
    name = "n" * 300
    (tmp_path / "runs.csv").write_text(f"recording\n{name}\n")
    for command in (["terrain-ingest", "--check", "--manifest", "runs.csv"], ["terrain-eval", "report", name]):
        (line,) = run(*command, expect=1, cwd=tmp_path).stderr.splitlines()
        assert re.fullmatch(rf"{command[0]}: {name}: .*File name too long.*; check the path.*", line)


@pytest.mark.parametrize(
    ("program", "unused"),
    [
        ("terrain-inspect", "opencv|pcl|ode|png|sqlite|yaml"),
        ("terrain-train", "opencv|pcl|ode|png|sqlite|yaml"),
        ("terrain-ingest", "ode|pcl_io"),
        ("terrain-eval", "sqlite|yaml|zstd|jpeg"),
        ("terrain-sweep", "sqlite|yaml|zstd|jpeg"),
        ("terrain-sim", "sqlite|bz2|jpeg"),
    ],
)
def test_an_executable_links_only_what_it_uses(program, unused):
    dynamic = subprocess.run(["readelf", "--dynamic", BIN / program], capture_output=True, text=True, check=True).stdout
    assert "[libhdf5" in dynamic
    assert not re.findall(rf"\[lib(?:{unused})", dynamic)
