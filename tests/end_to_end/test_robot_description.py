import json
import shutil

from commands import run
from slipping_runs import write_runs

TERRAINS = ["<b>&%_$\033[2J", *(f"gravel {index}" for index in range(5))]


def test_train_inspect_and_the_page_tell_of_one_robot(tmp_path):
    runs = [(f"run {index}", terrain, "", index) for index, terrain in enumerate(TERRAINS)]
    data = write_runs(tmp_path / "data.h5", runs)
    model = tmp_path / "models/a.h5"
    robot = json.loads(run("terrain-train", data, "-o", model, "--history=3", "--json").stdout)["robot"]
    assert sorted(terrain["terrain"] for terrain in robot["terrains"]) == TERRAINS
    assert json.loads(run("terrain-inspect", model, "--json").stdout)["robot"] == robot

    gain = "{value:.2f} ±{margin:.2f}".format(**robot["terrains"][0]["behaviors"][0]["gain"])
    trained = run("terrain-train", data, "-o", tmp_path / "again.h5", "--history=3").stdout
    assert trained.index(f"gain {gain}") < trained.index("and 2 more terrains") < trained.index("Verdict")
    inspected = run("terrain-inspect", model).stdout
    assert all(part in inspected for part in gain.split())
    for text in (trained, inspected):
        assert "<b>&%_$" in text
        assert "\033" not in text
        assert robot["advice"][0] in " ".join(text.split())

    shutil.copy(model, tmp_path / "models/b.h5")
    run("terrain-eval", "report", tmp_path)
    page = (tmp_path / "report.html").read_text()
    assert "The twin of a.h5, b.h5" in page
    assert page.count("The twin of") == 1
