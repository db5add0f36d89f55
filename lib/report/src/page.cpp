#include "terrain/report/page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

#include "file_facts.hpp"
#include "html.hpp"
#include "json_tables.hpp"
#include "model_figures.hpp"
#include "page_assets.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/version.hpp"
#include "terrain/data/file_kind.hpp"
#include "terrain/data/model_file.hpp"
#include "terrain/eval/results_file.hpp"
#include "terrain/report/escape.hpp"

namespace terrain::report {
namespace {

namespace fs = std::filesystem;

/// The visible entries of a folder, by name; with an extension, only those that have it.
std::vector<fs::path> entries_of(const fs::path& folder, const std::string& extension = "") {
  std::vector<fs::path> paths;
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder, ignored)) {
    const bool wanted = extension.empty() || entry.path().extension() == extension;
    if (wanted && !entry.path().filename().string().starts_with('.')) paths.push_back(entry.path());
  }
  std::sort(paths.begin(), paths.end());
  return paths;
}

std::string pictures_html(const fs::path& folder) {
  std::string html;
  for (const fs::path& path : entries_of(folder, ".png")) {
    html += "<p class=\"picture\">" + image_html(path.stem(), "png", read_file(path)) + "</p>\n";
  }
  return html;
}

std::vector<Figure> figures_in(const fs::path& folder, const std::string& prefix) {
  std::vector<Figure> figures;
  for (const fs::path& path : entries_of(folder, ".svg"))
    figures.push_back({prefix + path.stem().string(), read_file(path)});
  return figures;
}

/// The folder's results, led by those in `tracking`, and followed by those of other kinds that they displaced.
std::vector<TitledResults> results_in(const fs::path& folder) {
  const std::map<std::string, std::string> titles = {{"replay", "Replay of recordings"},
                                                     {"trials", "Recorded trials"},
                                                     {"simulate", "Simulated trials"},
                                                     {"pool", "Pooled trials"}};
  std::vector<TitledResults> all;
  std::set<std::string> kinds;
  std::vector<fs::path> places = {folder};
  for (const auto& title : titles) places.push_back(folder / ("previous-" + title.first));
  for (const fs::path& place : places) {
    if (!fs::exists(place / "results.json")) continue;
    AnyResults results = eval::load_results(place);
    const std::string kind = kind_of(results);
    if (!kinds.insert(kind).second) continue;
    const auto* trials = std::get_if<eval::TrialResults>(&results);
    const std::string title =
        trials != nullptr && !trials->plant.empty() ? "Trials (" + trials->plant + ")" : titles.at(kind);
    all.push_back({title + (place == folder ? "" : ", from an earlier command"), kind, std::move(results)});
  }
  if (fs::exists(folder / "tracking/results.json")) {
    if (!all.empty() && kind_of(all.front().results) != "replay")
      all.front().title = "Whole methods: each chooses its own behavior";
    all.insert(all.begin(), {"Tracking: one planner, and only the offset differs", "tracking",
                             eval::load_results(folder / "tracking")});
  }
  return all;
}

std::vector<NamedRobot> robots_of(const std::vector<TitledResults>& all) {
  std::vector<NamedRobot> robots;
  for (const auto& [title, stem, results] : all) {
    const auto* trials = std::get_if<eval::TrialResults>(&results);
    if (trials == nullptr || !trials->robot) continue;
    robots.push_back({all.size() == 1 ? "the trials" : '"' + title + '"', stem, *trials->robot});
  }
  return robots;
}

void add_model(Page& page, const fs::path& path, std::vector<NamedRobot>& robots) {
  if (data::file_format(path).kind != data::FileKind::kModel) return;
  const control::Model model = data::load_model(path);
  const std::string name = path.stem();
  if (!model.twin.empty()) robots.push_back({path.filename(), file_stem(name), learn::describe(model.twin)});
  std::vector<Figure> figures = model_figures(model, name);
  for (Figure& figure : figures) figure.name = file_stem(name) + '-' + figure.name;
  page.models +=
      heading_html(name) + gallery_html(figures) +
      folded("What " + path.filename().string() + " holds", tables_html(tables_from_json(facts_of(model), "Model")));
  page.drawn.insert(page.drawn.end(), figures.begin(), figures.end());
}

void add_sweep(Page& page, const fs::path& folder) {
  if (!fs::exists(folder / "sweep.json")) return;
  const Json plan = read_json_object(folder / "sweep.json");
  const std::string name = fs::canonical(folder).filename();
  page.sweeps += heading_html(name);
  if (!fs::exists(folder / "best.json")) {
    page.sweeps += notice_html("This sweep is unfinished: run it again, or merge its shards.");
    return;
  }
  Json choices = Json::array();
  for (const char* file : {"best.json", "one_se.json"}) {
    if (!fs::exists(folder / file)) continue;
    Json choice = read_json_object(folder / file);
    if (choice["about"].is_object()) choice.update(Json(choice["about"]));
    choices.push_back(choice);
  }
  page.sweeps +=
      gallery_html(figures_in(folder, file_stem(name) + '-')) +
      to_html(tables_from_json({{"choices", choices}}, "").back()) +
      folded("Settings of the sweep", tables_html(tables_from_json(plan.value("settings", Json::object()), "Sweep")));
}

std::pair<std::string, std::string> links_and_sections(const Page& page) {
  const std::vector<std::pair<const char*, const std::string*>> sections = {
      {"Answer", &page.answer},   {"Your robot", &page.robot}, {"Motion", &page.motion},   {"Terrains", &page.terrains},
      {"Results", &page.results}, {"Trials", &page.trials},    {"Figures", &page.figures}, {"Models", &page.models},
      {"Sweeps", &page.sweeps},   {"Settings", &page.settings}};
  std::string links;
  std::string html;
  for (const auto& [title, content] : sections) {
    if (content->empty()) continue;
    links += fmt::format("<a href=\"#{}\">{}</a>\n", file_stem(title), title);
    html += fmt::format("<section id=\"{}\"><h2>{}</h2>\n{}</section>\n", file_stem(title), title, *content);
  }
  return {links, html};
}

void write_drawn_figures(const fs::path& folder, const std::vector<Figure>& figures) {
  std::set<std::string> taken;
  for (const Figure& figure : figures) {
    std::string name = figure.name;
    while (!taken.insert(name).second) name += '_';  // two models' names can differ only in what file_stem() drops
    write_file(folder / (name + ".svg"), figure.svg);
  }
}

}  // namespace

fs::path write_report(const fs::path& folder) {
  const char* remedy = "give the -o folder of terrain-eval, terrain-sweep or scripts/reproduce.sh";
  if (!fs::is_directory(folder)) throw Error(folder, "is not a folder", remedy);
  Page page;
  const std::vector<TitledResults> results = results_in(folder);
  add_results(page, results);
  std::vector<NamedRobot> robots = robots_of(results);
  page.trials += pictures_html(folder / "pictures");
  page.figures = gallery_html(figures_in(folder / "figures", ""));
  for (const fs::path& model : entries_of(folder / "models", ".h5")) add_model(page, model, robots);
  add_robots(page, robots);
  add_sweep(page, folder);
  for (const fs::path& sweep : entries_of(folder / "sweeps")) add_sweep(page, sweep);

  const auto [links, sections] = links_and_sections(page);
  if (sections.empty()) throw Error(folder, "holds no results.json, sweep or models", remedy);
  write_drawn_figures(folder / "report-figures", page.drawn);
  fs::path path = folder / "report.html";
  write_file(path,
             fmt::format(fmt::runtime(kPageTemplate), fmt::arg("style", kPageStyle), fmt::arg("script", kPageScript),
                         fmt::arg("name", html_text(fs::canonical(folder).filename().string())),
                         fmt::arg("links", links), fmt::arg("sections", sections), fmt::arg("version", version())));
  return path;
}

}  // namespace terrain::report
