#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "terrain/report/charts.hpp"
#include "terrain/report/results_folder.hpp"
#include "terrain/report/table.hpp"

// The parts of the report page. Every text that these take is escaped.
namespace terrain::report {

/// The page's sections in their order; an empty one is left out.
struct Page {
  std::string answer;
  std::string robot;
  std::string motion;
  std::string terrains;
  std::string results;
  std::string trials;
  std::string figures;
  std::string models;
  std::string sweeps;
  std::string settings;
  std::vector<Figure> drawn;  ///< those that have no file yet
};

/// Results under their heading. `stem` starts the names of their figures.
struct TitledResults {
  std::string title;
  std::string stem;
  AnyResults results;
};

/// Fills the sections that come from results. The first of them opens the page.
void add_results(Page& page, const std::vector<TitledResults>& all);

/// A twin's description under the name of what holds it. `stem` starts the names of its figures.
struct NamedRobot {
  std::string name;
  std::string stem;
  learn::RobotDescription robot;
};

/// Shows each distinct one once: the first in the open, and the others folded.
void add_robots(Page& page, const std::vector<NamedRobot>& robots);

/// Lets the reader choose a trial and see its path and behaviors. Empty if no trial has a trace.
std::string trial_viewer_html(const std::vector<TitledResults>& all);

std::string image_html(const std::string& name, std::string_view type, std::string_view bytes);
std::string gallery_html(const std::vector<Figure>& figures);
std::string tables_html(const std::vector<Table>& tables);
std::string heading_html(const std::string& text);
std::string notice_html(const std::string& text);
/// Hides `html` until the reader asks.
std::string folded(const std::string& summary, const std::string& html);

}  // namespace terrain::report
