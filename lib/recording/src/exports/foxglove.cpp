#include <algorithm>
#include <cmath>
#include <utility>

#include "exports/angle_columns.hpp"
#include "exports/csv_forms.hpp"
#include "exports/field_paths.hpp"
#include "exports/row_message.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

struct PlotPoint {
  std::int64_t time;
  std::optional<std::int64_t> stamp;
  double value;
};

// A field's path, and whether the series is an angle about the axis that the path ends in.
using PlotField = std::pair<std::string, bool>;

// A field -> its points. The file has one whole series after another, so a topic's are held until all are read.
using PlotSeries = std::map<PlotField, std::vector<PlotPoint>>;

// A label is a message path such as "/odom.twist.twist.linear.x", unless the user renamed the series.
std::pair<std::string, std::string> split_label(std::string_view label) {
  const std::size_t dot = std::min(label.find('.'), label.size());
  const std::string path = dot < label.size() ? field_path_of(label.substr(dot)) : "data";
  return {std::string(label.substr(0, dot)), path};
}

// The next point of every series at the earliest time left makes one message.
void join_series(const std::string& topic, PlotSeries& series, const CsvReader& reader, Spool& spool) {
  std::vector<std::string> paths;
  bool stamped = false;
  for (auto& [field, points] : series) {
    paths.push_back(field.first);
    if (field.second) add_quaternion_paths(field.first, paths);
    stamped = stamped || points.front().stamp;
    std::stable_sort(points.begin(), points.end(),
                     [](const PlotPoint& a, const PlotPoint& b) { return a.time < b.time; });
    std::reverse(points.begin(), points.end());
  }
  if (stamped) paths.emplace_back("header.stamp");
  const std::shared_ptr<const MessageType> type = exported_type(spool, topic, paths);
  while (true) {
    const PlotPoint* first = nullptr;
    for (const auto& [field, points] : series) {
      if (!points.empty() && (first == nullptr || points.back().time < first->time)) first = &points.back();
    }
    if (first == nullptr) return;
    const std::int64_t time = first->time;
    RowMessage message(type, reader, first->stamp.value_or(time));
    for (auto& [field, points] : series) {
      const auto& [path, is_angle] = field;
      if (points.empty() || points.back().time != time) {
        message.set(path, "");
        continue;
      }
      if (is_angle) {
        message.set_angle(path, points.back().value);
      } else {
        message.set_number(path, points.back().value);
      }
      points.pop_back();
    }
    spool.write(topic, time, message.builder());
  }
}

}  // namespace

void read_foxglove(CsvReader& reader, std::size_t time_column, Spool& spool) {
  const std::size_t label_column = reader.column("topic");
  const std::size_t value_column = reader.column("value");
  const std::optional<std::size_t> stamp_column = reader.find_column("header.stamp");
  TimeColumn times(time_column, std::nullopt, TimeUnit::kSeconds);
  TimeColumn stamps(stamp_column.value_or(0), std::nullopt, TimeUnit::kSeconds);

  std::map<std::string, PlotSeries> topics;
  std::size_t points = 0;
  bool has_computed = false;
  spool.read_rows(reader, [&] {
    PlotPoint point{times.read(reader), std::nullopt, reader.number(value_column)};
    if (stamp_column && !reader.text(*stamp_column).empty()) point.stamp = stamps.read(reader);
    const std::string label(reader.text(label_column));
    const AngleColumn angle = as_angle_column(label);
    const bool is_angle = angle.to_radians != 0 && angle.part_name.end()[-2] == '.';
    if (is_angle) point.value *= angle.to_radians;
    const auto [topic, path] = split_label(is_angle ? angle.part_name : label);
    if (!is_angle && label.find(".@") != std::string::npos) {
      if (!std::exchange(has_computed, true))
        spool.warn("left out the series that a function changes, such as " + excerpt(label));
    } else if (!topic.empty() && !path.empty()) {
      topics[topic][{path, is_angle}].push_back(point);
    }
    if (++points > kMaxChunkBytes / sizeof(PlotPoint)) throw OverLimit(spool.file(), "the plot", kMaxChunkBytes);
    if (points % (kMemoryStep / sizeof(PlotPoint)) == 0) {  // a vector doubles as it grows
      require_memory(static_cast<double>(points * sizeof(PlotPoint) + kMemoryStep), spool.file(),
                     "allow the job more memory, or export fewer series");
    }
  });
  for (auto& [topic, series] : topics) join_series(topic, series, reader, spool);
}

}  // namespace terrain::recording
