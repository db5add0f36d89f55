#include <fmt/core.h>

#include <sstream>
#include <unordered_map>

#include "html.hpp"
#include "result_figures.hpp"
#include "table_sets.hpp"
#include "terrain/base/json.hpp"
#include "terrain/base/text.hpp"
#include "terrain/eval/replay.hpp"
#include "terrain/report/charts.hpp"
#include "terrain/report/escape.hpp"
#include "terrain/report/line_chart.hpp"

namespace terrain::report {
namespace {

/// Stores each distinct line once. The figures of hundreds of trials share most of theirs: all but the curves.
class LinePool {
 public:
  std::vector<std::size_t> add(const std::string& text) {
    std::vector<std::size_t> numbers;
    std::istringstream stream(text);
    for (std::string line; std::getline(stream, line);) {
      const auto [entry, is_new] = numbers_.emplace(line, lines_.size());
      if (is_new) lines_.push_back(line);
      numbers.push_back(entry->second);
    }
    return numbers;
  }

  const std::vector<std::string>& lines() const { return lines_; }

 private:
  std::vector<std::string> lines_;
  std::unordered_map<std::string, std::size_t> numbers_;
};

std::vector<Figure> trial_figures(const eval::Trace& trace, const std::string& title) {
  const auto origin = trace.actual_path.front();
  LineChart path{.title = title,
                 .x = {"x from the start (m)"},
                 .y = {"y from the start (m)"},
                 .series = {path_series("expected", trace.expected_path, origin),
                            path_series("actual", trace.actual_path, origin)},
                 .equal_scales = true};
  if (!trace.route.empty()) {
    Series& route = path.series.emplace_back(path_series("route", trace.route, origin));
    route.dashed = route.guide = true;
  }
  std::vector<Figure> figures = {{"path", to_svg(path)}};
  for (std::size_t behavior = 0; behavior < trace.expected.size(); ++behavior) {
    LineChart chart{.title = title,
                    .x = {"Time (s)"},
                    .y = {.label = eval::behavior_names(trace.expected.size())[behavior], .from_zero = true},
                    .series = {{"expected", trace.time, trace.expected[behavior]},
                               {"actual", trace.time, trace.actual.at(behavior)}}};
    if (behavior < trace.command.size() && trace.command[behavior] != trace.expected[behavior]) {
      chart.series.push_back({.name = "command", .x = trace.time, .y = trace.command[behavior], .dashed = true});
    }
    figures.push_back({fmt::format("behavior{}", behavior + 1), to_svg(chart)});
  }
  return figures;
}

std::string trial_facts(const eval::Trial& trial) {
  std::string facts = fmt::format("{} after {:.1f} s, with inconsistency {:.2f}.", trial.metrics.outcome,
                                  trial.metrics.traversal_time, trial.metrics.inconsistency.total());
  if (trial.metrics.cross_track) facts += fmt::format(" Cross-track error {:.3f} m.", *trial.metrics.cross_track);
  if (trial.seed) facts += fmt::format(" Seed {}.", *trial.seed);
  std::vector<std::string> setbacks;
  setbacks.reserve(trial.setbacks.size());
  for (const auto& [name, value] : trial.setbacks) setbacks.push_back(fmt::format("{} {:.2f}", name, value));
  if (!setbacks.empty()) facts += " Setbacks: " + join(setbacks) + '.';
  return "Outcome: " + facts;
}

/// JSON that nothing in it can take out of its script element.
std::string script_json(const Json& value) {
  std::string text;
  for (const char letter : json_text(value, -1)) text += letter == '<' ? "\\u003c" : std::string_view(&letter, 1);
  return text;
}

void add_viewed_trials(const eval::TrialResults& results, const std::string& set, LinePool& pool, Json& trials) {
  for (const eval::Trial& trial : results.trials) {
    if (trial.trace.actual_path.size() < 2) continue;
    const std::string name = fmt::format("{}, {}, trial {}", trial.terrain, trial.method, trial.name);
    Json figures = Json::object();
    for (const Figure& figure : trial_figures(trial.trace, marked_text(name, results))) {
      figures[file_stem(trial.terrain + '-' + trial.method + '-' + trial.name) + '-' + figure.name] =
          pool.add(figure.svg);
    }
    trials.push_back({{"set", set},
                      {"terrain", trial.terrain},
                      {"method", trial.method},
                      {"name", trial.name},
                      {"outcome", trial.metrics.outcome},
                      {"facts", trial_facts(trial)},
                      {"figures", figures}});
  }
}

}  // namespace

std::string trial_viewer_html(const std::vector<TitledResults>& all) {
  LinePool pool;
  Json trials = Json::array();
  for (const TitledResults& titled : all) {
    if (const auto* results = std::get_if<eval::TrialResults>(&titled.results))
      add_viewed_trials(*results, titled.title, pool, trials);
  }
  if (trials.empty()) return "";
  return R"(<p class="choosers"><label>Results <select id="choose-set"></select></label>
<label>Terrain <select id="choose-terrain"></select></label>
<label>Method <select id="choose-method"></select></label>
<label>Trial <select id="choose-trial"></select></label></p>
<noscript><p>Choosing a trial needs JavaScript.</p></noscript>
<p id="trial-facts"></p><div id="trial-figures" class="figures"></div>
<p class="note">The expected path is the expected behavior integrated from the first pose, and never reset.</p>
<script id="trial-data" type="application/json">)" +
         script_json({{"lines", pool.lines()}, {"trials", trials}}) + "</script>\n";
}

}  // namespace terrain::report
