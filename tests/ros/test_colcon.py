"""A whole `colcon build` of the checkout, and the node that it installs."""

import os
import shutil
import subprocess
from pathlib import Path

from peer import PLANNER

SOURCE = Path(__file__).resolve().parents[2]
FIND = "from ament_index_python import get_package_prefix; print(get_package_prefix('terrain'))"


def test_colcon_installs_a_node_that_drives(peer, model, monkeypatch):
    workspace = Path(os.environ["TERRAIN_BIN"]).parent / "colcon"  # the same each time, for ccache
    shutil.rmtree(workspace, ignore_errors=True)
    workspace.mkdir()
    build = ["colcon", "build", "--base-paths", SOURCE, "--packages-select", "terrain"]
    subprocess.run(build, cwd=workspace, check=True)
    assert "TERRAIN_BUILD_TESTS:BOOL=OFF" in (workspace / "build/terrain/CMakeCache.txt").read_text()  # by colcon.pkg
    shutil.rmtree(workspace / "build")

    sourced = subprocess.check_output(["bash", "-c", "source install/setup.bash && env -0"], cwd=workspace, text=True)
    for variable in filter(None, sourced.split("\0")):
        monkeypatch.setenv(*variable.split("=", 1))
    prefix = Path(subprocess.check_output(["python3", "-c", FIND], text=True).strip())
    assert prefix == workspace / "install/terrain"
    assert Path(shutil.which("terrain-ingest")).parent == prefix / "bin"
    assert (prefix / "share/terrain/launch/drive.launch.py").is_file()

    monkeypatch.setenv("PATH", str(prefix / "lib/terrain"), prepend=os.pathsep)  # where `ros2 run` looks
    with peer.driven(model, "--input", PLANNER) as node:
        assert Path(f"/proc/{node.pid}/exe").resolve() == prefix / "lib/terrain/terrain-drive"
        assert peer.run(1)[-1][0] > 0.3
