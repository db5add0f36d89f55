#include "terrain/report/line_chart.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "svg.hpp"
#include "terrain/report/escape.hpp"

namespace terrain::report {
namespace {

constexpr PlotArea kLineArea{.left = 68, .top = 32, .right = kChartWidth - 20, .bottom = 272};
constexpr std::size_t kMostMarkers = 25;

/// The range of the values that an axis can show.
struct Extent {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  bool whole = true;  ///< all are whole numbers, as counts of frames and iterations are

  void add(const std::vector<double>& values, const Axis& axis) {
    for (const double value : values) {
      if (!Scale::can_show(value, axis.logarithmic)) continue;
      whole = whole && value == std::floor(value);
      const bool with_zero = axis.from_zero && !axis.logarithmic;
      low = std::min({low, value, with_zero ? 0 : value});
      high = std::max({high, value, with_zero ? 0 : value});
    }
  }
};

struct Scales {
  Scale x;
  Scale y;
};

Scales scales_of(const LineChart& chart) {
  Extent x;
  Extent y;
  for (const Series& series : chart.series) {
    const bool interval_fits =
        series.low.size() == series.high.size() && (series.low.empty() || series.low.size() == series.x.size());
    if (series.y.size() != series.x.size() || !interval_fits) {
      throw std::invalid_argument("the vectors of the series \"" + series.name + "\" differ in length");
    }
    x.add(series.x, chart.x);
    for (const auto* values : {&series.y, &series.low, &series.high}) y.add(*values, chart.y);
  }
  Scales scales{{x.low, x.high, chart.x.logarithmic, kLineArea.left, kLineArea.right, x.whole},
                {y.low, y.high, chart.y.logarithmic, kLineArea.bottom, kLineArea.top}};
  if (chart.equal_scales) {
    const double resolution = std::max(scales.x.resolution(), scales.y.resolution());
    scales.x.widen_to(resolution);
    scales.y.widen_to(resolution);
  }
  return scales;
}

std::string stroke_of(const Series& series, std::size_t index) {
  return fmt::format(R"(fill="none" stroke="{}" stroke-width="{}" stroke-linejoin="round"{})",
                     series.guide ? "#222" : series_colour(index), series.guide ? 1.1 : 1.6,
                     series.dashed ? R"( stroke-dasharray="5 3")" : "");
}

bool has_markers(const Series& series) {
  return series.x.size() <= kMostMarkers && !series.guide;
}

/// One polygon for each stretch of points that have an interval.
std::string band(const Series& series, std::size_t index, const Scales& scales) {
  std::string outline;
  std::string upper;
  std::string lower;
  const auto close = [&] {
    if (!upper.empty()) outline += 'M' + upper + lower + 'z';
    upper.clear();
    lower.clear();
  };
  for (std::size_t point = 0; point < series.low.size(); ++point) {
    const double x = scales.x(series.x[point]);
    const double low = scales.y(series.low[point]);
    const double high = scales.y(series.high[point]);
    if (std::isnan(x + low + high)) {
      close();
    } else {
      upper += fmt::format("{:.1f} {:.1f} ", x, high);
      lower.insert(0, fmt::format("{:.1f} {:.1f} ", x, low));
    }
  }
  close();
  if (outline.empty()) return "";
  return fmt::format("<path d=\"{0}\" fill=\"{1}\" stroke=\"{1}\" opacity=\"0.16\"/>\n", outline, series_colour(index));
}

std::string curve(const Series& series, std::size_t index, const Scales& scales) {
  std::string path;
  std::string markers;
  bool drawing = false;
  for (std::size_t point = 0; point < series.x.size(); ++point) {
    const double x = scales.x(series.x[point]);
    const double y = scales.y(series.y[point]);
    const bool shown = !std::isnan(x + y);
    if (shown) path += fmt::format("{}{:.1f} {:.1f}", drawing ? ' ' : 'M', x, y);
    if (shown && has_markers(series)) markers += svg_marker(x, y, index);
    drawing = shown;
  }
  return path.empty() ? "" : fmt::format("<path d=\"{}\" {}/>\n{}", path, stroke_of(series, index), markers);
}

}  // namespace

std::string to_svg(const LineChart& chart) {
  const Scales scales = scales_of(chart);
  std::string svg = svg_x_ticks(scales.x, kLineArea) + svg_y_ticks(scales.y, kLineArea) +
                    svg_axis_labels(kLineArea, chart.x.label, chart.y.label) +
                    svg_rectangle(kLineArea.left, kLineArea.top, kLineArea.right - kLineArea.left,
                                  kLineArea.bottom - kLineArea.top, R"(fill="none" stroke="#444")");
  for (std::size_t index = 0; index < chart.series.size(); ++index) svg += band(chart.series[index], index, scales);
  for (std::size_t index = 0; index < chart.series.size(); ++index) svg += curve(chart.series[index], index, scales);
  Legend legend(kLineArea.left, kLineArea.bottom);
  for (std::size_t index = 0; index < chart.series.size(); ++index) {
    const Series& series = chart.series[index];
    svg +=
        legend.entry(series.name, stroke_of(series, index), has_markers(series) ? std::optional(index) : std::nullopt);
  }
  return svg_document(chart.title, legend.bottom(), svg);
}

}  // namespace terrain::report
