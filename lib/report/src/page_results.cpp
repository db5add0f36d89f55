#include "answer.hpp"
#include "html.hpp"
#include "json_tables.hpp"
#include "result_figures.hpp"
#include "table_sets.hpp"
#include "terrain/report/escape.hpp"

namespace terrain::report {
namespace {

std::string note_html(const std::string& text) {
  return "<p class=\"note\">" + html_text(text) + "</p>\n";
}

/// Adds one set of results to each section, under its title if the page has several.
class ResultsWriter {
 public:
  ResultsWriter(Page& page, const TitledResults& titled, bool alone) : page_(page), titled_(titled), alone_(alone) {}

  void operator()(const eval::TrialResults& results) {
    add_common(results,
               results.plant.empty() ? "these trials were driven in a physics simulator, not by a real robot."
                                     : "these trials were simulated, not driven by a real robot.",
               "Inconsistency is how far the robot ends up from where it was expected to be after each second, in "
               "metres plus radians, summed over a trial. Cross-track error is its distance from the route.");
    std::vector<Figure> paths = route_figures(results);
    constexpr std::size_t kOpenPaths = 3;
    const std::vector<Figure> more(paths.begin() + std::min(kOpenPaths, paths.size()), paths.end());
    paths.resize(paths.size() - more.size());
    add(page_.motion, draw(paths) + (more.empty() ? "" : folded("The other terrains", draw(more))),
        "The first trial of each method, seen from above, against the route.");
    add(page_.terrains, draw(terrain_figures(results)),
        "Means over successful trials. The gain that a method allows for is what it expects over "
        "what it commands. Where that meets the measured gain, the robot does what is expected.");
  }

  void operator()(const eval::ReplayResults& results) {
    add_common(results, "these runs were recorded in a physics simulator, not by a real robot.",
               "The forecast is of how far the actual motion will differ from the command over the next 0.5 s. \"No "
               "offset\" forecasts no difference, and \"last difference\" that the newest one stays.");
    std::string open;
    std::string more;
    std::vector<std::string> terrains;
    for (const eval::ReplayTrace& trace : results.traces) {
      if (trace.method != results.traces.front().method) break;
      const bool first = std::ranges::count(terrains, trace.terrain) == 0 && terrains.size() < 3;
      if (first) terrains.push_back(trace.terrain);
      (first ? open : more) += draw(prediction_figures(results, trace));
    }
    add(page_.motion, open + (more.empty() ? "" : folded("More runs", more)),
        "The first minute of a run, as means over the next 0.5 s. The prediction is the command plus the model's "
        "forecast or, for a model without an offset, its policy's behavior.");
    add(page_.terrains, draw(terrain_figures(results)),
        "Means over runs. The learned gain is what a model's forecast makes of the recorded "
        "commands.");
  }

 private:
  void add(std::string& section, const std::string& html, const std::string& note = "") const {
    if (html.empty()) return;
    if (!alone_) section += "<h3 class=\"set\">" + html_text(titled_.title) + "</h3>\n";
    section += (note.empty() ? "" : note_html(note)) + html;
  }

  std::string draw(std::vector<Figure> figures) {
    for (Figure& figure : figures) figure.name = titled_.stem + '-' + figure.name;
    page_.drawn.insert(page_.drawn.end(), figures.begin(), figures.end());
    return gallery_html(figures);
  }

  void add_common(const auto& results, const char* simulated, const char* terms) {
    const Answer answer = answer_of(results);
    std::string words = "<p class=\"headline\">" + html_text(answer.headline) + "</p>\n";
    for (const std::string& sentence : answer.sentences) words += "<p>" + html_text(sentence) + "</p>\n";
    if (results.simulated) words += notice_html(marked_text(simulated, results));
    const std::string chart = answer.chart.points() > 1 ? draw({{"answer", to_svg(answer.chart)}}) : "";
    std::string warnings;
    for (const std::string& warning : results.warnings) warnings += notice_html("Warning: " + warning);
    if (results.warnings.size() > 3) warnings = folded(counted(results.warnings.size(), "warning"), warnings);
    add(page_.answer,
        "<div class=\"answer\"><div>" + words + "</div>\n" + chart + "</div>\n" + note_html(terms) + warnings);

    const TableSet tables = tables_of(results);
    std::string html = tables_html(tables.summaries) + tables_html(tables.main);
    for (const Table& table : tables.details) html += folded(table.title, to_html(table));
    add(page_.results, html);
    Json settings = {{"version", results.provenance.version}};
    settings.update(results.provenance.settings);
    add(page_.settings, tables_html(tables_from_json(settings, "What made the results")));
  }

  Page& page_;
  const TitledResults& titled_;
  bool alone_;
};

}  // namespace

void add_results(Page& page, const std::vector<TitledResults>& all) {
  for (const TitledResults& titled : all) std::visit(ResultsWriter(page, titled, all.size() == 1), titled.results);
  page.trials = trial_viewer_html(all);
}

}  // namespace terrain::report
