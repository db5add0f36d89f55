"""Small datasets of a robot that slips, written with h5py, for the tests of sweeps and reports."""

import h5py
import numpy as np
from scipy.signal import lfilter


def write_runs(path, runs, frames=240):
    """Writes a run for each (name, terrain, method, seed)."""
    with h5py.File(path, "w") as file:
        file.attrs.update(format="terrain-dataset", format_version=1, rate_hz=30.0)
        for name, terrain, method, seed in runs:
            rng = np.random.default_rng(seed)
            smooth = lfilter([0.3], [1, -0.95], rng.normal(size=(frames, 8)), axis=0)
            run = file.create_group(f"runs/{name}")
            run.attrs.update(terrain=terrain, method=method)
            run["features/hog"] = smooth[:, :4].astype("f4")
            run["features/imu"] = rng.normal(size=(frames, 3)).astype("f4")
            expected = [0.8, 0] + 0.1 * smooth[:, :2] + 0.02 * smooth[:, 4:6]
            run["expected"] = expected
            run["actual"] = expected + [-0.1, 0] + 0.05 * smooth[:, 6:]
    return path
