#pragma once

#include <string>
#include <vector>

namespace terrain::report {

struct Axis {
  std::string label;  ///< with its unit
  bool logarithmic = false;
  bool from_zero = false;  ///< for a linear axis: reach 0 even if the data do not
};

/// A curve. A point that is not finite, or not positive on a logarithmic axis, leaves a gap.
struct Series {
  std::string name;  ///< for the legend; may be empty
  std::vector<double> x;
  std::vector<double> y;
  std::vector<double> low = {};  ///< the interval around each y, drawn as a band; or empty
  std::vector<double> high = {};
  bool dashed = false;
  bool guide = false;  ///< what the others are judged by: thin, black and without markers
};

struct LineChart {
  std::string title;
  Axis x;
  Axis y;
  std::vector<Series> series = {};
  bool equal_scales = false;  ///< a unit is as long on both axes, as on a map
};

/// A whole SVG file. Curves of few points get markers, so that they can be told apart without colour.
/// Throws std::invalid_argument if the vectors of a series differ in length.
std::string to_svg(const LineChart& chart);

}  // namespace terrain::report
