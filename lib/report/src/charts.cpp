#include "terrain/report/charts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "svg.hpp"
#include "terrain/report/escape.hpp"

namespace terrain::report {
namespace {

/// From pale yellow at 0 to dark blue at 1, steadily darker, so that it survives printing in grey.
std::string heat_fill(double share) {
  constexpr std::array<std::array<double, 3>, 3> kStops = {{{255, 255, 204}, {65, 182, 196}, {37, 52, 148}}};
  const std::size_t stop = share < 0.5 ? 0 : 1;
  const auto channel = [&](std::size_t index) {
    return std::lround(std::lerp(kStops[stop][index], kStops[stop + 1][index], 2 * share - stop));
  };
  return fmt::format("fill=\"#{:02x}{:02x}{:02x}\"", channel(0), channel(1), channel(2));
}

/// The distinct finite values, ascending. Cells are coloured by rank, so that one poor cell does not hide the rest.
std::vector<double> ranked(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !std::isfinite(value); });
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

std::string heat_cell(double value, const std::vector<double>& ranks, const PlotArea& cell, bool is_amount) {
  const double width = cell.right - cell.left;
  const double height = cell.bottom - cell.top;
  if (!std::isfinite(value)) return svg_rectangle(cell.left, cell.top, width, height, R"(fill="#eee" stroke="white")");
  const auto rank = std::lower_bound(ranks.begin(), ranks.end(), value) - ranks.begin();
  const double share = rank / std::max(1.0, ranks.size() - 1.0);
  std::string svg = svg_rectangle(cell.left, cell.top, width, height, heat_fill(share) + R"( stroke="white")");
  if (rank == 0 && !is_amount) {
    svg += svg_rectangle(cell.left + 1.5, cell.top + 1.5, width - 3, height - 3,
                         R"(fill="none" stroke="#d55e00" stroke-width="2.5")");
  }
  return svg + svg_text(cell.left + width / 2, cell.top + height / 2 + 4,
                        is_amount ? fmt::format("{:.{}f}", value, value < 1 ? 1 : 0) : fmt::format("{:#.4g}", value),
                        Anchor::kMiddle,
                        fmt::format(R"(fill="{}" font-size="{:.1f}")", share > 0.65 ? "white" : "black",
                                    std::min(12.0, width / 4.4)));
}

}  // namespace

std::string to_svg(const BarChart& chart) {
  constexpr double kBarPitch = 24;
  constexpr std::size_t kLongestLabel = 24;
  std::size_t longest = 0;
  for (const std::string& label : chart.labels) longest = std::max(longest, display_width(label));
  const PlotArea area{.left = 20 + kLetterWidth * std::min(longest, kLongestLabel),
                      .top = 32,
                      .right = kChartWidth - 44,
                      .bottom = 32 + kBarPitch * chart.labels.size()};
  const std::vector<double> ranks = ranked(chart.values);
  const Scale scale(0, ranks.empty() || ranks.back() <= 0 ? 1 : ranks.back(), false, area.left, area.right);
  std::string svg = svg_x_ticks(scale, area) + svg_axis_labels(area, chart.value_label, "");
  for (std::size_t bar = 0; bar < chart.labels.size(); ++bar) {
    const double top = area.top + kBarPitch * bar;
    const double end = std::max(area.left, scale(chart.values[bar]));
    svg += svg_text(area.left - 6, top + 16, shortened(chart.labels[bar], kLongestLabel), Anchor::kEnd);
    svg += svg_rectangle(area.left, top + 4, end - area.left, kBarPitch - 8,
                         fmt::format(R"(fill="{}")", series_colour(0)));
    svg += svg_text(end + 4, top + 16, fmt::format("{:.3f}", chart.values[bar]), Anchor::kStart);
  }
  return svg_document(chart.title, area.bottom + 46, svg);
}

std::string to_svg(const HeatMap& map) {
  const double height = std::clamp(240.0 / map.rows.size(), 24.0, 60.0);
  const PlotArea area{.left = 80, .top = 32, .right = kChartWidth - 20, .bottom = 32 + height * map.rows.size()};
  const double width = (area.right - area.left) / map.columns.size();
  const std::vector<double> ranks = ranked(map.values);
  std::string svg = svg_axis_labels(area, map.x_label, map.y_label);
  for (std::size_t column = 0; column < map.columns.size(); ++column) {
    svg += svg_text(area.left + (column + 0.5) * width, area.bottom + 16, map.columns[column], Anchor::kMiddle,
                    fmt::format(R"(font-size="{:.1f}")", std::min(12.0, width / 4.4)));
  }
  for (std::size_t row = 0; row < map.rows.size(); ++row) {
    const double bottom = area.bottom - row * height;
    svg += svg_text(area.left - 6, bottom - height / 2 + 4, map.rows[row], Anchor::kEnd);
    for (std::size_t column = 0; column < map.columns.size(); ++column) {
      const double left = area.left + column * width;
      svg += heat_cell(map.values[row * map.columns.size() + column], ranks,
                       {left, bottom - height, left + width, bottom}, map.holds_amounts);
    }
  }
  svg += svg_text(kChartWidth / 2, area.bottom + 54, map.value_label, Anchor::kMiddle, R"(fill="#555")");
  return svg_document(map.title, area.bottom + 64, svg);
}

}  // namespace terrain::report
