"""Models of format 1 replay to the figures that the first release printed for them."""

import json

import pytest
from commands import SOURCE, run

SAMPLES = SOURCE / "tests/data/format_versions"
# Imitation errors, forecast errors, inconsistency.
RELEASED = {
    "consistent": [0.08207968214, 0.07971902074, 0.07358938358, 0.0546325232, 0.0108250509],
    "consistent (printed)": [0.08207968214, 0.07971902074, 39.8027809, 41.91589322, 0.0108250509],
    "consistent-plus": [0.007163747213, 0.01703279341, 0.1472229333, 0.0689881216, 0.2491305114],
    "tral-pi": [0.007163747213, 0.01703279341, 0.3649039496],
}


def test_released_models_replay_to_the_same_figures():
    models = sorted(SAMPLES.glob("model_1_*.h5"))
    done = run(
        "terrain-eval", "replay", SAMPLES / "dataset_1.h5", "--model", *models, "--offset-law=model,printed", "--json"
    )
    figures = {
        row["method"]: [*row["imitation_error"], *(row["forecast_error"] or []), row["inconsistency"]]
        for row in json.loads(done.stdout)["rows"]
    }
    assert figures == {method: pytest.approx(values, rel=1e-8) for method, values in RELEASED.items()}
