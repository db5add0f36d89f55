#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>

#include "robot_views.hpp"
#include "terrain/base/terminal.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::report {
namespace {

using learn::BehaviorResponse;
using learn::BehaviorStep;
using learn::Quantity;
using learn::RobotDescription;
using learn::TerrainDescription;

struct ResponseColumn {
  const char* title;
  Quantity BehaviorResponse::*figure;
  const char* unit = "";
  std::string BehaviorStep::*own_unit = nullptr;  ///< where it depends on the behavior
};

constexpr std::array<ResponseColumn, 5> kTimingColumns = {{{"Gain", &BehaviorResponse::gain},
                                                           {"Dead time", &BehaviorResponse::dead_time, "s"},
                                                           {"Lag", &BehaviorResponse::lag, "s"},
                                                           {"63% after", &BehaviorResponse::rise_63, "s"},
                                                           {"90% after", &BehaviorResponse::rise_90, "s"}}};
constexpr std::array<ResponseColumn, 3> kLimitColumns = {
    {{"Rate limit", &BehaviorResponse::acceleration, "", &BehaviorStep::acceleration_unit},
     {"Dead band", &BehaviorResponse::dead_band, "", &BehaviorStep::unit},
     {"Top value", &BehaviorResponse::top, "", &BehaviorStep::unit}}};
constexpr std::array<ResponseColumn, 4> kBuildUpColumns = {
    {{"Friction", &BehaviorResponse::friction, "", &BehaviorStep::unit},
     {"Wind-up", &BehaviorResponse::wind_up, "s"},
     {"Slow share", &BehaviorResponse::slow_share},
     {"Slow lag", &BehaviorResponse::slow_lag, "s"}}};

Table robot_table(std::string name, std::string title, std::string note, std::vector<Column> columns,
                  std::size_t labels) {
  return {std::move(name), std::move(title) + " (twin)", std::move(note), std::move(columns), labels, {}};
}

/// Makes the tables of figures, and lists each figure in `intervals` on the way.
struct FigureTables {
  const RobotDescription& robot;
  Table& intervals;

  void add(Table& table, const std::string& behavior, const std::string& title, const Quantity& figure, int decimals) {
    Cell& cell = table.rows.back().emplace_back(number_cell(figure.value, decimals));
    if (!cell.value) return;
    if (robot.folds > 1)
      cell.detail = "±" + (std::isnan(figure.margin) ? "?" : number_cell(figure.margin, decimals).text);
    intervals.rows.push_back({table.rows.back()[0], text_cell(behavior), text_cell(title), number_cell(figure.value, 3),
                              number_cell(figure.value - figure.margin, 3),
                              number_cell(figure.value + figure.margin, 3)});
  }

  /// A row for each terrain and behavior that has any of these figures.
  Table by_behavior(const char* name, const char* title, const std::string& note,
                    std::span<const ResponseColumn> columns) {
    Table table = robot_table(name, title, note, {{"", "Terrain"}, {"", "Behavior"}}, 2);
    for (const ResponseColumn& column : columns) table.columns.push_back({"", with_unit(column.title, column.unit)});
    for (const TerrainDescription& terrain : robot.terrains) {
      for (std::size_t axis = 0; axis < robot.behaviors.size(); ++axis) {
        const BehaviorStep& step = robot.behaviors[axis];
        const BehaviorResponse& response = terrain.behaviors.at(axis);
        if (std::ranges::all_of(columns, [&](const auto& one) { return std::isnan((response.*one.figure).value); }))
          continue;
        const bool has_unit = columns[0].own_unit != nullptr && !step.unit.empty();
        table.rows.push_back(
            {text_cell(terrain.terrain), text_cell(step.name + (has_unit ? " (" + step.unit + ")" : ""))});
        for (const ResponseColumn& column : columns) {
          const std::string unit = column.own_unit != nullptr ? step.*column.own_unit : column.unit;
          add(table, step.name, with_unit(column.title, unit), response.*column.figure, 2);
        }
      }
    }
    return table;
  }

  Table slip() {
    Table table = robot_table(
        "robot-slip", "Side slip and coupling",
        fmt::format(
            "Side slip is the mean sideways speed that was not commanded. Pull is the turn to the left when "
            "told to go straight at {:.2g} m/s, and loss is the speed that a turn at {:.2g} rad/s takes off that.",
            robot.behaviors[control::kSpeed].step, std::abs(robot.behaviors[control::kYawRate].step)),
        {{"", "Terrain"}, {"", "Side slip (m/s)"}, {"", "Pull (rad/s)"}, {"", "Loss in a turn (m/s)"}}, 1);
    for (const TerrainDescription& terrain : robot.terrains) {
      table.rows.push_back({text_cell(terrain.terrain)});
      for (const Quantity& figure : {terrain.side_slip, terrain.pull, terrain.turn_loss}) {
        add(table, "", table.columns[table.rows.back().size()].title, figure, 3);
      }
    }
    return table;
  }
};

std::string timing_note(const RobotDescription& robot) {
  std::string note = robot.folds > 1 ? fmt::format("± is a 95% interval over {} folds of the recordings. ", robot.folds)
                                     : "The recordings are too short for intervals. ";
  note += "A dash is what the fit did not find. ";
  if (robot.terrains.size() > 1) note += "Terrains share a figure unless held-out runs tell them apart. ";
  return note +
         "The gain is the steady motion over the command, and 63% and 90% are of a typical step from zero, dead time "
         "included. " +
         learn::lateness_text(robot);
}

Table prediction_table(const RobotDescription& robot) {
  Table table = robot_table(
      "robot-errors", "How well it predicts",
      fmt::format(
          "Mean errors after 2 s from the commands alone, on {}, beside those of taking the command for the motion. "
          "A dash: no stretch was long enough.",
          robot.folds > 1 ? "held-out folds" : "the fitted runs"),
      {{"", "Terrain"}, {"", "Runs"}, {"", "Seconds"}, {"Position (m)", "twin"}, {"Position (m)", "command"}}, 1);
  const bool steers = control::Vehicle{std::ssize(robot.behaviors)}.steers();
  if (steers) table.columns.insert(table.columns.end(), {{"Heading (rad)", "twin"}, {"Heading (rad)", "command"}});
  for (const TerrainDescription& terrain : robot.terrains) {
    table.rows.push_back({text_cell(terrain.terrain), count_cell(terrain.runs), number_cell(terrain.seconds, 0),
                          number_cell(terrain.position_error, 3), number_cell(terrain.command_position_error, 3),
                          number_cell(terrain.heading_error, 3), number_cell(terrain.command_heading_error, 3)});
    table.rows.back().resize(table.columns.size());
  }
  return table;
}

/// The `index`-th map of every terrain, each with its highest speed on top.
Table coverage_table(const RobotDescription& robot, std::size_t index) {
  const learn::CommandCoverage& grid = robot.terrains[0].coverage[index];
  const BehaviorStep& other = robot.behaviors.at(grid.behavior);
  Table table = robot_table(fmt::format("robot-commands{}", index + 1), "Seconds recorded near each command", "",
                            {{"", "Terrain"}, {"", with_unit(robot.behaviors[0].name, robot.behaviors[0].unit)}}, 2);
  for (const double column : grid.columns) {
    table.columns.push_back(grid.behavior == 0
                                ? Column{"", "Seconds"}
                                : Column{with_unit(other.name, other.unit), grid_label(column, grid.columns)});
  }
  for (const TerrainDescription& terrain : robot.terrains) {
    for (std::size_t row = grid.speeds.size(); row-- > 0;) {
      table.rows.push_back({text_cell(terrain.terrain), number_cell(grid.speeds[row], 0)});
      table.rows.back()[1].text = grid_label(grid.speeds[row], grid.speeds);
      for (std::size_t column = 0; column < grid.columns.size(); ++column) {
        const double seconds = terrain.coverage.at(index).seconds.at(row * grid.columns.size() + column);
        Cell& cell = table.rows.back().emplace_back(number_cell(seconds, seconds < 1 ? 1 : 0));
        if (seconds < 0.05) cell.text = seconds == 0 ? "." : "0.1";
      }
    }
  }
  return table;
}

}  // namespace

std::string with_unit(std::string name, const std::string& unit) {
  name[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(name[0])));
  return unit.empty() ? name : name + " (" + unit + ")";
}

std::string grid_label(double value, const std::vector<double>& grid) {
  return number_cell(value, grid.back() >= 1 ? 1 : grid.back() >= 0.1 ? 2 : 4).text;
}

RobotTables robot_tables(const RobotDescription& robot) {
  RobotTables tables{
      {},
      {},
      robot_table("robot-advice", "What to record next", "", {{"", "Rank"}, {"", "Advice"}}, 1),
      robot_table("robot-intervals", "The robot's figures and 95% intervals", "",
                  {{"", "Terrain"}, {"", "Behavior"}, {"", "Figure"}, {"", "Value"}, {"", "Low"}, {"", "High"}}, 3)};
  FigureTables figures{robot, tables.intervals};
  tables.main = {
      figures.by_behavior("robot", "Your robot: how it answers a command", timing_note(robot), kTimingColumns),
      figures.by_behavior("robot-limits", "Limits",
                          "The rate limit is the fastest change of the command that the base follows, in "
                          "m/s² or rad/s². The dead band is taken off the command.",
                          kLimitColumns),
      figures.by_behavior("robot-build-up", "Slow build-up",
                          "Friction is taken off the command at first, and the wheels' speed loop makes up for it with "
                          "the time constant of the wind-up. The slow share of the motion comes with the slow lag.",
                          kBuildUpColumns)};
  if (tables.main[1].rows.empty()) tables.main[0].note += " The fit found no rate limit, dead band or top value.";
  if (control::Vehicle{std::ssize(robot.behaviors)}.steers()) tables.main.push_back(figures.slip());
  tables.main.push_back(prediction_table(robot));
  std::erase_if(tables.main, [](const Table& table) { return table.rows.empty(); });
  for (std::size_t index = 0; index < robot.terrains.at(0).coverage.size(); ++index) {
    tables.maps.push_back(coverage_table(robot, index));
  }
  for (const std::string& advice : robot.advice) {
    tables.advice.rows.push_back({count_cell(tables.advice.rows.size() + 1), text_cell(advice)});
  }
  return tables;
}

std::string robot_text(const RobotDescription& robot) {
  const RobotTables tables = robot_tables(robot);
  std::string text = to_terminal(tables.main) + '\n' + to_terminal(tables.maps);
  if (!robot.advice.empty()) text += '\n' + wrapped(tables.advice.title, terminal_width()) + '\n';
  for (const std::vector<Cell>& row : tables.advice.rows) {
    text += wrapped(row[0].text + ". " + plain_text(row[1].text), terminal_width(), row[0].text.size() + 2);
  }
  return text;
}

}  // namespace terrain::report
