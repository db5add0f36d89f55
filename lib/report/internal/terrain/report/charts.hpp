#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace terrain::report {

/// Horizontal bars from 0, one for each label.
struct BarChart {
  std::string title;
  std::string value_label;
  std::vector<std::string> labels = {};
  std::vector<double> values = {};
};

/// A grid of values in which low is good. The lowest is outlined.
struct HeatMap {
  std::string title;
  std::string x_label;
  std::string y_label;
  std::string value_label;
  std::vector<std::string> columns = {};
  std::vector<std::string> rows = {};  ///< from the bottom
  std::vector<double> values = {};     ///< row by row; NaN where there is none
};

std::string to_svg(const BarChart& chart);
std::string to_svg(const HeatMap& map);

/// A chart that has been drawn.
struct Figure {
  std::string name;  ///< the stem of its file
  std::string svg;
};

}  // namespace terrain::report
