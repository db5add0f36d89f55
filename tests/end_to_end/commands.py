"""Runs the executables as a user would."""

import os
import subprocess
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("TERRAIN_BIN", SOURCE / "build/bin")).resolve()

needs_memory_cap = pytest.mark.skipif(
    "ASAN_OPTIONS" in os.environ, reason="AddressSanitizer cannot start under a memory cap"
)


def run(program, *arguments, expect=0, **options):
    done = subprocess.run([BIN / program, *map(str, arguments)], capture_output=True, text=True, check=False, **options)
    assert done.returncode == expect, f"exit {done.returncode}, not {expect}: {done.stderr}"
    return done
