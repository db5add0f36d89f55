#pragma once

#include <string>
#include <vector>

#include "terrain/learn/robot.hpp"
#include "terrain/report/charts.hpp"
#include "terrain/report/table.hpp"

// A robot's description as tables and figures. Each title says that it is the twin's, and each name starts with
// "robot".
namespace terrain::report {

struct RobotTables {
  std::vector<Table> main;
  std::vector<Table> maps;  ///< of the recorded commands, where there are no pictures
  Table advice;             ///< without rows if there is none
  Table intervals;          ///< every figure with its ends, which the CSV of the others lacks
};

RobotTables robot_tables(const learn::RobotDescription& robot);

/// All but the intervals, for a terminal.
std::string robot_text(const learn::RobotDescription& robot);

struct RobotFigures {
  std::vector<Figure> first;
  std::vector<Figure> more;  ///< of the later terrains, if there are many
};

RobotFigures robot_figures(const learn::RobotDescription& robot);

/// "Speed (m/s)".
std::string with_unit(std::string name, const std::string& unit);

/// A point of a coverage grid, with enough decimals to tell it from the others.
std::string grid_label(double value, const std::vector<double>& grid);

}  // namespace terrain::report
