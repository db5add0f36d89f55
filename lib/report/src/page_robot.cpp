#include "html.hpp"
#include "robot_views.hpp"
#include "terrain/base/text.hpp"
#include "terrain/base/words.hpp"
#include "terrain/learn/robot_fields.hpp"
#include "terrain/report/escape.hpp"

namespace terrain::report {
namespace {

std::string robot_html(const learn::RobotDescription& robot, const RobotFigures& figures) {
  const RobotTables tables = robot_tables(robot);
  std::string html = gallery_html(figures.first);
  if (!figures.more.empty()) html += folded("The other terrains", gallery_html(figures.more));
  if (!robot.advice.empty()) {
    html += heading_html(tables.advice.title) + "<ol>\n";
    for (const std::string& advice : robot.advice) html += "<li>" + html_text(advice) + "</li>\n";
    html += "</ol>\n";
  }
  return html + tables_html(tables.main);
}

}  // namespace

void add_robots(Page& page, const std::vector<NamedRobot>& robots) {
  std::vector<std::string> seen;  // as text, in which a missing figure equals itself
  std::vector<std::pair<const NamedRobot*, std::vector<std::string>>> distinct;
  for (const NamedRobot& one : robots) {
    const std::string text = json_text(KeyWriter::encode(one.robot), -1);
    const auto index = static_cast<std::size_t>(std::ranges::find(seen, text) - seen.begin());
    add_if_new(seen, text);
    if (index == distinct.size()) distinct.push_back({&one, {}});
    distinct[index].second.push_back(one.name);
  }
  if (robots.empty()) return;
  page.robot =
      "<p class=\"note\">These figures are those of the twin: a model of the robot that was fitted to its "
      "recordings. Bars and bands are 95% intervals.</p>\n";
  for (const auto& [first, names] : distinct) {
    RobotFigures figures = robot_figures(first->robot);
    for (std::vector<Figure>* part : {&figures.first, &figures.more}) {
      for (Figure& figure : *part) figure.name = first->stem + '-' + figure.name;
      page.drawn.insert(page.drawn.end(), part->begin(), part->end());
    }
    const std::string title = "The twin of " + join(names);
    const std::string html = robot_html(first->robot, figures);
    page.robot +=
        first == &robots.front() ? "<h3 class=\"set\">" + html_text(title) + "</h3>\n" + html : folded(title, html);
  }
}

}  // namespace terrain::report
