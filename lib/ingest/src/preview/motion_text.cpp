#include <fmt/core.h>

#include "preview/motion_plots.hpp"
#include "preview/plot_ranges.hpp"

namespace terrain::ingest {
namespace {

constexpr std::size_t kChartRows = 7;
constexpr std::size_t kLabelColumns = 9;

/// Characters to draw on, with x and y from 0 to 1 and y up.
struct TextCanvas {
  TextCanvas(std::size_t columns, std::size_t height) : rows(height, std::string(columns, ' ')) {}

  void mark(double x, double y, char symbol) {
    if (!(x >= -1e-6 && x <= 1 + 1e-6 && y >= -1e-6 && y <= 1 + 1e-6)) return;
    std::string& row = rows[std::lround((1 - y) * static_cast<double>(rows.size() - 1))];
    row[std::lround(x * static_cast<double>(row.size() - 1))] = symbol;
  }

  std::vector<std::string> rows;
};

/// The behaviors averaged over each column, whose time is then its place from 0 to 1.
std::vector<TracePoint> column_means(const std::vector<TracePoint>& trace, std::size_t columns) {
  const PlotRange times = time_range(trace);
  const auto last = static_cast<double>(columns - 1);
  std::vector<TracePoint> means(columns, TracePoint{.time = -1, .sideways = {}});
  std::vector<double> counts(columns);
  for (const TracePoint& point : trace) {
    if (std::isnan(point.actual[0])) continue;
    const auto column = static_cast<std::size_t>(std::lround(std::clamp(times.share(point.time), 0.0, 1.0) * last));
    TracePoint& mean = means[column];
    mean.time = static_cast<double>(column) / last;
    ++counts[column];
    for (const int axis : {0, 1}) {
      mean.sent[axis] += (point.sent[axis] - mean.sent[axis]) / counts[column];
      mean.actual[axis] += (point.actual[axis] - mean.actual[axis]) / counts[column];
      mean.sideways[axis] += (point.sideways[axis] - mean.sideways[axis]) / counts[column];
    }
  }
  std::erase_if(means, [](const TracePoint& mean) { return mean.time < 0; });
  return means;
}

void add_text_chart(const std::vector<TracePoint>& trace, int axis, std::size_t columns,
                    std::vector<std::string>& lines) {
  const std::vector<TracePoint> means = column_means(trace, columns);
  const PlotRange values = behavior_range(means, axis);
  TextCanvas canvas(columns, kChartRows);
  for (const TracePoint& point : means) {
    canvas.mark(point.time, values.share(values_at(point, axis)[0]), '-');
    canvas.mark(point.time, values.share(values_at(point, axis)[1]), '*');
  }
  lines.push_back(fmt::format("  {}{}", kBehaviorTitles[axis], axis == 0 ? " (- command, * measured)" : ""));
  for (std::size_t row = 0; row < kChartRows; ++row) {
    const std::string label =
        row == 0 || row + 1 == kChartRows
            ? fmt::format("{:.2f}", std::round(100 * (row == 0 ? values.high : values.low)) / 100 + 0.0)
            : "";
    lines.push_back(fmt::format("{:>{}} |{}", label, kLabelColumns - 2, canvas.rows[row]));
  }
}

}  // namespace

std::string motion_text(const std::vector<TracePoint>& trace, std::size_t width) {
  if (trace.empty() || width < 50) return {};
  constexpr std::size_t kPathRows = 2 * kChartRows + 1;
  constexpr std::size_t kPathColumns = 27;
  const auto [across, up] =
      path_ranges(trace, 0.5 * (kPathColumns - 1) / (kPathRows - 1));  // a letter is half as wide as high
  const bool with_path = !across.empty() && width >= 78;
  const std::size_t columns = std::min<std::size_t>(width, 120) - kLabelColumns - (with_path ? kPathColumns + 3 : 0);
  std::vector<std::string> lines;
  for (int axis = 0; axis < behaviors_in(trace); ++axis) add_text_chart(trace, axis, columns, lines);
  const PlotRange times = time_range(trace);
  lines.push_back(fmt::format("{:{}}{:<{}.1f}{:>12.1f} s", "", kLabelColumns, times.low, columns - 14, times.high));
  if (with_path) {
    TextCanvas canvas(kPathColumns, kPathRows);
    const auto mark = [&, x = across, y = up](const TracePoint& point, char symbol) {
      canvas.mark(x.share(point.position[0]), y.share(point.position[1]), symbol);
    };
    for (const TracePoint& point : trace) mark(point, '*');
    mark(trace.back(), 'E');
    mark(trace.front(), 'S');
    for (std::string& line : lines) line.resize(kLabelColumns + columns + 2, ' ');
    lines.front() += "path from above, S to E";
    for (std::size_t row = 0; row < kPathRows; ++row) lines[row + 1] += "|" + canvas.rows[row];
    lines[kPathRows + 1] += fmt::format("{:.1f} m wide, x rightward", across.size()).substr(0, kPathColumns + 1);
  }
  std::string text;
  for (const std::string& line : lines) text += line.substr(0, line.find_last_not_of(' ') + 1) + "\n";
  return text;
}

}  // namespace terrain::ingest
