#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "svg.hpp"
#include "terrain/report/charts.hpp"
#include "terrain/report/escape.hpp"

namespace terrain::report {
namespace {

constexpr std::size_t kLongestRowLabel = 24;

/// From 0 or the lowest value to the highest, with the ends of the intervals.
Scale dot_scale(const DotChart& chart, const PlotArea& area) {
  double low = 0;
  double high = 0;
  for (const DotSeries& series : chart.series) {
    for (const Dot& dot : series.dots) {
      for (const double value : {dot.value, dot.high}) {
        if (!Scale::can_show(value, false)) continue;
        low = std::min(low, value);
        high = std::max(high, value);
      }
    }
  }
  return {low, high > low ? high : low + 1, false, area.left, area.right};
}

std::string dot_svg(const Dot& dot, double y, std::size_t series, const Scale& scale, const PlotArea& area) {
  if (std::isnan(scale(dot.value))) return "";
  std::string svg;
  if (!std::isnan(scale(dot.low) + scale(dot.high))) {
    const double left = std::max(area.left, scale(dot.low));  // an interval that reaches below 0 has no cap there
    svg = fmt::format("<path d=\"M{:.1f} {:.1f}{}H{:.1f}m0-4v8\" fill=\"none\" stroke=\"{}\" stroke-width=\"1.6\"/>\n",
                      left, y, scale(dot.low) < area.left ? "" : "m0-4v8m0-4", scale(dot.high), series_colour(series));
  }
  return svg + svg_marker(scale(dot.value), y, series);
}

/// It speaks of intervals only if one is drawn.
std::string axis_label(const DotChart& chart) {
  const bool has_intervals = std::ranges::any_of(chart.series, [](const DotSeries& series) {
    return std::ranges::any_of(series.dots, [](const Dot& dot) { return std::isfinite(dot.low); });
  });
  return chart.value_label + (has_intervals ? ", with 95% interval" : "") +
         (chart.lower_is_better ? "; lower is better" : "");
}

}  // namespace

std::size_t DotChart::points() const {
  std::size_t count = 0;
  for (const DotSeries& one : series) {
    count += std::ranges::count_if(one.dots, [](const Dot& dot) { return std::isfinite(dot.value); });
  }
  return count;
}

std::string to_svg(const DotChart& chart) {
  constexpr double kLane = 9;  // of each series within a row
  const double pitch = 16 + kLane * static_cast<double>(chart.series.size());
  std::size_t longest = 0;
  for (const std::string& label : chart.labels) longest = std::max(longest, display_width(label));
  const PlotArea area{.left = 20 + kLetterWidth * std::min(longest, kLongestRowLabel),
                      .top = 32,
                      .right = kChartWidth - 24,
                      .bottom = 32 + pitch * chart.labels.size()};
  const Scale scale = dot_scale(chart, area);
  std::string svg;
  for (std::size_t row = 0; row < chart.labels.size(); ++row) {
    const double top = area.top + pitch * row;
    if (row % 2 == 0) svg += svg_rectangle(area.left, top, area.right - area.left, pitch, R"(fill="#f4f6f8")");
    svg += svg_text(area.left - 6, top + pitch / 2 + 4, shortened(chart.labels[row], kLongestRowLabel), Anchor::kEnd,
                    chart.labels[row] == chart.highlighted ? R"(font-weight="bold")" : "");
  }
  svg += svg_x_ticks(scale, area) + svg_axis_labels(area, axis_label(chart), "");
  Legend legend(std::min(area.left, 68.0), area.bottom);
  for (std::size_t index = 0; index < chart.series.size(); ++index) {
    const DotSeries& series = chart.series[index];
    for (std::size_t row = 0; row < series.dots.size(); ++row) {
      svg += dot_svg(series.dots[row], area.top + pitch * row + 8 + kLane * (index + 0.5), index, scale, area);
    }
    svg += legend.entry(series.name, "", index);
  }
  return svg_document(chart.title, legend.bottom(), svg);
}

}  // namespace terrain::report
