"""What CMake says about the libraries that it finds."""

import subprocess

import pytest
from commands import SOURCE


def find_ode(folder, library):
    (folder / "include/ode").mkdir(parents=True)
    (folder / "include/ode/ode.h").touch()
    (folder / "lib").mkdir()
    if library is not None:
        (folder / "lib/libode.so").write_bytes(library)
    (folder / "CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.22)\nproject(probe NONE)\n"
        f"include([[{SOURCE}/cmake/Libraries.cmake]])\nterrain_find_library(ode)\n"
    )
    only_here = [f"-DCMAKE_PREFIX_PATH={folder}", "-DCMAKE_FIND_USE_CMAKE_SYSTEM_PATH=OFF"]
    done = subprocess.run(
        ["cmake", "-G", "Ninja", "-S", folder, "-B", folder / "build", *only_here], capture_output=True, text=True
    )
    return done.returncode, " ".join(done.stderr.split())


def test_ode_in_double_precision_is_taken(tmp_path):
    assert find_ode(tmp_path, b"\x7fELF\0ODE ODE_EXT_trimesh ODE_double_precision\0") == (0, "")


@pytest.mark.parametrize(
    ("library", "remedy"),
    [(b"\x7fELF\0ODE ODE_EXT_trimesh ODE_single_precision\0", "--enable-double-precision"), (None, "libode-dev")],
)
def test_any_other_is_refused_with_the_remedy(tmp_path, library, remedy):
    code, message = find_ode(tmp_path, library)
    assert code != 0
    assert remedy in message
