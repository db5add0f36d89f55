"""Datasets as h5py writes them."""

import json

import h5py
import numpy as np
import pytest
from commands import run


def write(path, time_step=None, libver=None, **storage):
    random = np.random.default_rng(0)
    features = np.repeat(random.normal(size=(150, 4)).round(1), 4, axis=0)  # repeats, which LZF packs
    behavior = [0.5, 0] + 0.1 * features[:, :2] + 0.01 * random.normal(size=(600, 2))
    with h5py.File(path, "w", libver=libver) as file:
        file.attrs.update(format="terrain-dataset", format_version=1, rate_hz=30)
        for name, values in {"features/x": features, "expected": behavior, "actual": 0.8 * behavior}.items():
            file.create_dataset(f"runs/a/{name}", data=values, **storage)
        if time_step:
            file["runs/a/time"] = time_step * (np.arange(600) + 90 * (np.arange(600) > 300))
    return path


def train(path, **options):
    return run("terrain-train", path, "-o", path.with_suffix(".model.h5"), "--history", 2, "--json", **options)


@pytest.mark.parametrize("storage", [{}, {"shuffle": True, "fletcher32": True, "chunks": (70, 2)}])
def test_lzf_gives_the_model_of_the_plain_file(storage, tmp_path):
    packed = write(tmp_path / "packed.h5", compression="lzf", **storage)
    with h5py.File(packed) as file:
        assert file["runs/a/features/x"].id.get_storage_size() < 0.8 * file["runs/a/features/x"].nbytes
    plain = write(tmp_path / "plain.h5")
    assert json.loads(train(packed).stdout)["objective"] == json.loads(train(plain).stdout)["objective"]


def test_a_filter_that_is_missing_is_named(tmp_path):
    with h5py.File(write(tmp_path / "a.h5"), "r+") as file:
        options = {"chunks": (600, 1), "compression": 305, "allow_unknown_filter": True}  # an id kept for tests
        file.create_dataset("runs/a/features/y", (600, 1), "f4", **options).id.write_direct_chunk((0, 0), b"packed")
    assert "filter 305" in train(tmp_path / "a.h5", expect=1).stderr


def test_a_layout_from_a_newer_hdf5_is_named(tmp_path):
    with h5py.File(write(tmp_path / "a.h5")) as file:
        address = file["runs/a/expected"].id.get_offset().to_bytes(8, "little")
    data = (tmp_path / "a.h5").read_bytes()
    assert data.count(b"\3\1" + address) == 1  # a layout message: version, class, address
    (tmp_path / "a.h5").write_bytes(data.replace(b"\3\1" + address, b"\x09\1" + address))
    assert "newer HDF5" in train(tmp_path / "a.h5", expect=1).stderr


@pytest.mark.parametrize(("step", "warns"), [(1 / 30, False), (1 / 20, True), (1000 / 30, True)])
def test_times_that_contradict_the_rate_draw_a_warning(step, warns, tmp_path):
    assert ("rate_hz = 30" in train(write(tmp_path / "a.h5", step)).stderr) == warns
