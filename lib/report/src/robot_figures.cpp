#include <fmt/core.h>

#include <span>

#include "robot_views.hpp"
#include "terrain/report/escape.hpp"
#include "terrain/report/line_chart.hpp"

namespace terrain::report {
namespace {

constexpr std::size_t kTerrainsInAChart = 6;

Dot interval_dot(const learn::Quantity& figure) {
  return {figure.value, figure.value - figure.margin, figure.value + figure.margin};
}

void add_dot_charts(const learn::RobotDescription& robot, std::vector<Figure>& figures) {
  DotChart gains{"Gain on each terrain (twin)", "Steady motion over the command"};
  DotChart slip{"Side slip on each terrain (twin)", "Mean sideways speed (m/s)", {}, {DotSeries()}};
  for (const learn::BehaviorStep& behavior : robot.behaviors) gains.series.push_back({behavior.name});
  for (const learn::TerrainDescription& terrain : robot.terrains) {
    gains.labels.push_back(terrain.terrain);
    for (std::size_t axis = 0; axis < gains.series.size(); ++axis) {
      gains.series[axis].dots.push_back(interval_dot(terrain.behaviors.at(axis).gain));
    }
    slip.series[0].dots.push_back(interval_dot(terrain.side_slip));
  }
  slip.labels = gains.labels;
  if (gains.points() > 1) figures.push_back({"robot-gains", to_svg(gains)});
  if (slip.points() > 1) figures.push_back({"robot-slip", to_svg(slip)});
}

LineChart step_chart(const learn::BehaviorStep& step, std::size_t axis,
                     std::span<const learn::TerrainDescription> terrains) {
  LineChart chart{fmt::format("A step of the {}{} (twin)", step.name,
                              step.speed > 0 ? fmt::format(" at {:.2g} m/s", step.speed) : ""),
                  {"Time since the command (s)"},
                  {with_unit(step.name, step.unit), false, true}};
  for (const learn::TerrainDescription& terrain : terrains) {
    const learn::BehaviorResponse& response = terrain.behaviors.at(axis);
    if (response.step_response.empty()) continue;
    Series& series = chart.series.emplace_back(Series{terrain.terrain, step.times, response.step_response});
    for (std::size_t point = 0; point < series.y.size(); ++point) {
      // An unsure dead time makes a wide band where the curve starts, but no motion against the command.
      const double y = series.y[point];
      const double margin = response.step_margins.at(point);
      series.low.push_back(step.step > 0 ? std::max(y - margin, std::min(y, 0.0)) : y - margin);
      series.high.push_back(step.step < 0 ? std::min(y + margin, std::max(y, 0.0)) : y + margin);
    }
  }
  if (!chart.series.empty()) {
    chart.series.push_back({"command", {0, step.times.back()}, {step.step, step.step}, {}, {}, true, true});
  }
  return chart;
}

HeatMap coverage_map(const learn::RobotDescription& robot, const std::string& terrain,
                     const learn::CommandCoverage& grid) {
  const auto label = [&](std::size_t axis) {
    return with_unit(robot.behaviors.at(axis).name, robot.behaviors[axis].unit);
  };
  HeatMap map{"The twin's recorded commands: " + shortened(terrain, 24), grid.behavior > 0 ? label(grid.behavior) : "",
              label(0), "Seconds near each command; grey: none"};
  map.holds_amounts = true;
  for (const double speed : grid.speeds) map.rows.push_back(grid_label(speed, grid.speeds));
  for (const double column : grid.columns)
    map.columns.push_back(grid.behavior > 0 ? grid_label(column, grid.columns) : "");
  for (const double seconds : grid.seconds) map.values.push_back(seconds > 0 ? std::max(seconds, 0.1) : NAN);
  return map;
}

}  // namespace

RobotFigures robot_figures(const learn::RobotDescription& robot) {
  RobotFigures figures;
  add_dot_charts(robot, figures.first);
  for (std::size_t first = 0; first < robot.terrains.size(); first += kTerrainsInAChart) {
    std::vector<Figure>& into = first == 0 ? figures.first : figures.more;
    const auto terrains =
        std::span(robot.terrains).subspan(first, std::min(kTerrainsInAChart, robot.terrains.size() - first));
    for (std::size_t axis = 0; axis < robot.behaviors.size(); ++axis) {
      const LineChart chart = step_chart(robot.behaviors[axis], axis, terrains);
      const std::string part = first == 0 ? "" : fmt::format("-{}", first / kTerrainsInAChart + 1);
      if (!chart.series.empty())
        into.push_back({"robot-step-" + file_stem(robot.behaviors[axis].name) + part, to_svg(chart)});
    }
    for (const learn::TerrainDescription& terrain : terrains) {
      for (const learn::CommandCoverage& grid : terrain.coverage) {
        into.push_back({fmt::format("robot-commands{}-{}", std::max(grid.behavior, 1), file_stem(terrain.terrain)),
                        to_svg(coverage_map(robot, terrain.terrain, grid))});
      }
    }
  }
  return figures;
}

}  // namespace terrain::report
