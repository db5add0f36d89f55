#pragma once

#include <cmath>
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
  bool holds_amounts = false;          ///< and not scores: they are rounded, and none is outlined
};

/// A value with the ends of its interval. NaN stands for what is missing.
struct Dot {
  double value = NAN;
  double low = NAN;
  double high = NAN;
};

struct DotSeries {
  std::string name = {};       ///< for the legend; may be empty
  std::vector<Dot> dots = {};  ///< one for each label
};

/// A row for each label, with a dot and its interval for each series, on an axis from 0.
struct DotChart {
  std::string title;
  std::string value_label;
  std::vector<std::string> labels = {};
  std::vector<DotSeries> series = {};
  std::string highlighted = {};  ///< the label that is bold
  bool lower_is_better = false;

  std::size_t points() const;
};

std::string to_svg(const DotChart& chart);
std::string to_svg(const BarChart& chart);
std::string to_svg(const HeatMap& map);

/// A chart that has been drawn.
struct Figure {
  std::string name;  ///< the stem of its file
  std::string svg;
};

}  // namespace terrain::report
