#include <algorithm>

#include "exports/angle_columns.hpp"
#include "exports/csv_forms.hpp"
#include "exports/plotjuggler_columns.hpp"
#include "exports/row_message.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

using SeriesKey = std::vector<std::string>;

struct SparseTopic {
  std::string name;
  std::shared_ptr<const MessageType> type;
  std::vector<SeriesColumn> columns;
  std::size_t attitudes = 0;  ///< cells of a pose's orientation that have a value
  std::size_t empty_attitudes = 0;
};

// Names the joints or transforms that this row has, and returns the index of each.
std::map<SeriesKey, std::size_t> name_items(const SparseTopic& topic, const CsvReader& reader, RowMessage& message) {
  std::map<SeriesKey, std::size_t> indexes;
  for (const SeriesColumn& series : topic.columns) {
    if (series.key.empty() || reader.text(series.column).empty()) continue;
    const std::size_t index = indexes.size();
    if (!indexes.emplace(series.key, index).second) continue;
    if (series.key.size() == 1) {
      message.set(fmt::format("name[{}]", index), series.key[0]);
    } else {
      message.set(fmt::format("transforms[{}].header.frame_id", index), series.key[0]);
      message.set(fmt::format("transforms[{}].child_frame_id", index), series.key[1]);
    }
  }
  return indexes;
}

void take_sparse_row(SparseTopic& topic, const CsvReader& reader, std::int64_t time, Spool& spool) {
  const auto empty = [&](const SeriesColumn& series) { return reader.text(series.column).empty(); };
  if (std::all_of(topic.columns.begin(), topic.columns.end(), empty)) return;
  RowMessage message(topic.type, reader, time);
  const std::map<SeriesKey, std::size_t> indexes = name_items(topic, reader, message);
  for (const SeriesColumn& series : topic.columns) {
    std::string path = series.path;
    if (!series.key.empty()) {
      const auto item = indexes.find(series.key);
      if (item == indexes.end()) continue;
      path.replace(path.find('[') + 1, 1, std::to_string(item->second));
    } else if (empty(series) && path.ends_with(']')) {
      continue;  // beyond the end of this message's array
    }
    if (path.find("pose.orientation.") != std::string::npos)
      ++(empty(series) ? topic.empty_attitudes : topic.attitudes);
    if (series.to_radians != 0) {
      message.set_angle(path, series.to_radians * reader.number(series.column));
      continue;
    }
    message.set_cell(path, reader, series.column);
    if (!series.mirror.empty()) message.set_cell(series.mirror, reader, series.column);
  }
  spool.write(topic.name, time, message.builder());
}

}  // namespace

void read_plotjuggler(CsvReader& reader, std::size_t time_column, Spool& spool) {
  std::vector<std::string> named_topics;
  for (const auto& [name, type] : spool.options().topic_types) named_topics.push_back(name);
  std::vector<SparseTopic> topics;
  for (auto& [name, columns] : group_series(reader.header(), named_topics)) {
    std::vector<std::string> paths;
    for (const SeriesColumn& series : columns) {
      paths.push_back(series.path);
      if (series.to_radians != 0) add_quaternion_paths(series.path, paths);
    }
    topics.push_back({name, exported_type(spool, name, paths), std::move(columns)});
  }
  TimeColumn times(time_column, std::nullopt, TimeUnit::kSeconds);
  spool.read_rows(reader, [&] {
    const std::int64_t time = times.read(reader);
    for (SparseTopic& topic : topics) take_sparse_row(topic, reader, time, spool);
  });
  for (const SparseTopic& topic : topics) {
    if (topic.attitudes > 0 || topic.empty_attitudes == 0) continue;
    spool.warn("the orientation of " + excerpt(topic.name) +
               " is empty in every row; export it with another version of PlotJuggler, or ingest the bag itself");
  }
}

}  // namespace terrain::recording
