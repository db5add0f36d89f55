import os
from pathlib import Path

import pytest


def folder_from(variable):
    if variable not in os.environ:
        pytest.skip(f"{variable} is not set")
    return Path(os.environ[variable]).resolve()


@pytest.fixture(scope="session")
def test_data():
    """The folder of public recordings."""
    return folder_from("TERRAIN_TEST_DATA")


@pytest.fixture(scope="session")
def reference_tools():
    """The folder of independent checking scripts."""
    return folder_from("TERRAIN_TEST_TOOLS")
