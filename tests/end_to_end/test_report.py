import csv
import html
import json
import re
import shutil
import subprocess
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest
from commands import run
from slipping_runs import write_runs

TERRAINS = ["</script><script>document.title='broken'</script>", r"[1] 50% \end{table} $a_b^c$ #&~ 砂 Geröll"]
METHODS = ['<img src=x onerror="document.title=1">', r"=1+1, \input{x} | *b* <!-- ¿Ð"]
NAMES = ['*<b>one & "two"', r"\\ {three} `4` --5"]
TRIALS = [
    (f"{name} {t}{m}", terrain, method, 4 * t + 2 * m + n)
    for t, terrain in enumerate(TERRAINS)
    for m, method in enumerate(METHODS)
    for n, name in enumerate(NAMES)
]

# Added to a copy of the page. At a phone's width, it opens everything and picks the last of each list as a reader
# would, and notes what the page then shows.
READER = """<script>
document.body.style.width = "340px";
document.querySelectorAll("details").forEach((details) => details.open = true);
fitTables();
const shown = () => [...document.querySelectorAll("#trial-figures img")].map((image) => image.src);
const first = shown();
for (const select of document.querySelectorAll("select")) {
  select.selectedIndex = select.length - 1;
  select.dispatchEvent(new Event("change"));
}
const texts = (selector) => [...document.querySelectorAll(selector)].map((element) => element.textContent);
addEventListener("load", () => document.body.dataset.seen = JSON.stringify({
  title: document.title, first, last: shown(), cells: texts("td, th"), sections: texts("h2"), options: texts("option"),
  facts: texts("#trial-facts"), images: [...document.images].map((image) => image.naturalWidth),
  links: document.querySelectorAll("a[download]").length,
  cut: [...document.querySelectorAll(".scroll")].filter((box) => box.scrollWidth > box.clientWidth + 1).length,
  cards: document.querySelectorAll(".cards").length, headline: texts("main p")[0],
  overflow: document.documentElement.scrollWidth > innerWidth}));
</script>"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Trials, a sweep, a model, a figure and a picture, all under awkward names."""
    folder = tmp_path_factory.mktemp("results")
    data = write_runs(folder / "data.h5", TRIALS)
    (folder / "route.csv").write_text("x,y\n0,0\n5,0\n")
    run("terrain-eval", "trials", data, "--route", folder / "route.csv", "-o", folder)
    run("terrain-sweep", data, "-o", folder / "sweeps/<i>a", "--lambda1=1,9", "--lambda2=1", "--history=3", "--folds=2")
    run("terrain-train", data, "-o", folder / "models/<i>&a.h5", "--config", folder / "sweeps/<i>a/best.json")
    (folder / "figures").mkdir()
    (folder / "figures/own.svg").write_text(
        "<svg xmlns='http://www.w3.org/2000/svg' width='9' height='9'><script>document.title='broken'</script></svg>"
    )
    run("terrain-sim", "preview", "grass", "-o", folder / "pictures/<i>a.png")
    run("terrain-eval", "report", folder)
    return folder


@pytest.fixture(scope="module")
def seen(folder, tmp_path_factory):
    """What Chromium shows of the page, copied away from all its sources."""
    if not shutil.which("chromium"):
        pytest.skip("needs chromium")
    alone = tmp_path_factory.mktemp("alone")
    (alone / "page.html").write_text((folder / "report.html").read_text().replace("</body>", READER + "</body>"))
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--no-first-run"]
    flags += ["--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={alone}/profile"]
    command = ["chromium", *flags, "--dump-dom", (alone / "page.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    return json.loads(html.unescape(re.search(r'data-seen="([^"]*)"', dom)[1]))


def svg_text(address):
    return "".join(ElementTree.fromstring(unquote(address.split(",", 1)[1])).itertext())


def test_names_stay_text_in_the_browser(seen):
    assert seen["title"].startswith("terrain report")
    assert {*TERRAINS, *METHODS, *(trial[0] for trial in TRIALS)} <= set(seen["cells"])
    assert {*TERRAINS, *METHODS} <= set(seen["options"])
    assert not seen["overflow"]


def test_every_figure_loads_and_can_be_saved(seen):
    assert seen["sections"] == [
        "Answer",
        "Your robot",
        "Motion",
        "Terrains",
        "Results",
        "Trials",
        "Figures",
        "Models",
        "Sweeps",
        "Settings",
    ]
    assert len(seen["images"]) - 1 == seen["links"] > 10  # the picture is no SVG
    assert all(seen["images"])


def test_the_page_opens_with_the_answer_and_cuts_off_no_column(seen):
    assert "best" in seen["headline"]
    assert seen["cards"] > 0 and seen["cut"] == 0


def test_choosing_a_trial_shows_its_figures(seen, folder):
    assert f"{TERRAINS[0]}, {METHODS[0]}, trial {TRIALS[0][0]}" in svg_text(seen["first"][0])
    assert f"{TERRAINS[1]}, {METHODS[1]}, trial {TRIALS[-1][0]}" in svg_text(seen["last"][0])
    assert "yaw rate" in svg_text(seen["last"][2])
    with open(folder / "trials.csv", newline="") as file:
        (row,) = [row for row in csv.DictReader(file) if row["Trial"] == TRIALS[-1][0]]
    assert f"inconsistency {float(row['Inconsistency: total']):.2f}" in seen["facts"][0]
    assert row["Method"] == "'" + METHODS[1]  # not a formula in a spreadsheet


def test_the_page_refers_to_nothing_outside_itself(folder):
    addresses = re.findall(r'(?:src|href)="([^"]*)"', (folder / "report.html").read_text())
    assert {address[0] for address in addresses if not address.startswith("data:")} == {"#"}


def titles_in(folder):
    return [ElementTree.parse(path).getroot()[0].text for path in sorted((folder / "report-figures").iterdir())]


def test_figures_are_files_too(folder):
    wanted = {"Convergence: <i>&a", "Importance of lags: <i>&a", "Importance of modalities: <i>&a"}
    wanted |= {"Inconsistency of each method", "Speed on each terrain", *(f"Paths on {name}" for name in TERRAINS)}
    assert wanted <= set(titles_in(folder))


def test_a_replay_shows_its_predictions_and_no_chart_has_a_single_point(tmp_path):
    data = write_runs(tmp_path / "d.h5", [("a", "sand", "", 1)])
    grid = ["--lambda1=1", "--lambda2=1", "--history=1", "--modalities=hog"]
    run("terrain-sweep", data, "-o", tmp_path / "sweeps/one", *grid, "--folds=2")
    run("terrain-train", data, "-o", tmp_path / "models/m.h5", *grid)
    run("terrain-eval", "trials", data, "-o", tmp_path)
    run("terrain-eval", "replay", data, "--model", tmp_path / "models/m.h5", "-o", tmp_path)
    run("terrain-eval", "report", tmp_path)
    titles = titles_in(tmp_path)
    assert titles.count("Predicted and measured: sand, a") == 2 and "Gain in speed on each terrain" in titles
    assert not [title for title in titles if title.startswith(("Importance", "Inconsistency", "Failure"))]
    assert {path.stem for path in (tmp_path / "sweeps/one").glob("*.svg")} <= {"convergence"}


def test_the_results_of_the_first_release_have_a_report(folder, tmp_path):
    results = json.loads((folder / "results.json").read_text())
    old = {
        key: results[key] for key in "kind simulated provenance groups methods references rows summaries trials".split()
    }
    added = ("smoothed_jerkiness", "cross_track", "wins", "coverage", "distance", "partial", "replicate")
    for part in ("rows", "summaries", "trials"):
        old[part] = [{key: value for key, value in row.items() if not key.startswith(added)} for row in old[part]]
    (tmp_path / "results.json").write_text(json.dumps(old))
    run("terrain-eval", "report", tmp_path)
    assert titles_in(tmp_path) == ["Inconsistency of each method"]


def test_a_replay_or_a_sweep_alone_has_a_report(folder, tmp_path):
    run("terrain-eval", "replay", folder / "data.h5", "--model", folder / "models/<i>&a.h5", "-o", tmp_path / "replay")
    sweep = shutil.copytree(folder / "sweeps/<i>a", tmp_path / "sweep")
    for source, expected in [(tmp_path / "replay", "Warning: the training set"), (sweep, "the lowest mean score")]:
        run("terrain-eval", "report", source)
        assert expected in (source / "report.html").read_text()


def test_a_replay_without_the_key_simulated_has_a_report(folder, tmp_path):
    done = run("terrain-eval", "replay", folder / "data.h5", "--model", folder / "models/<i>&a.h5", "--json")
    results = json.loads(done.stdout)
    assert results.pop("simulated") is False
    (tmp_path / "results.json").write_text(json.dumps(results))
    run("terrain-eval", "report", tmp_path)
    assert "imulated" not in (tmp_path / "report.html").read_text()


def test_only_simulated_results_are_marked_so(folder, tmp_path):
    assert "imulated" not in (folder / "report.html").read_text()
    results = json.loads((folder / "results.json").read_text())
    (tmp_path / "results.json").write_text(json.dumps({**results, "simulated": True}))
    run("terrain-eval", "report", tmp_path)
    assert "Simulated: these trials" in (tmp_path / "report.html").read_text()


def test_a_folder_without_results_is_refused(tmp_path):
    assert "holds no results.json" in run("terrain-eval", "report", tmp_path, expect=1).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_tables_compile_with_any_names(tmp_path):
    letters = "".join(map(chr, range(33, 0x180)))
    many = [(f"{letters[at : at + 10].replace('/', '')}.", "sand", METHODS[at % 2], at) for at in range(0, 351, 9)]
    run("terrain-eval", "trials", write_runs(tmp_path / "data.h5", TRIALS + many, frames=40), "-o", tmp_path)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "tables.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout[-2000:]
    assert "Missing character" not in (tmp_path / "tables.log").read_text(errors="replace")
