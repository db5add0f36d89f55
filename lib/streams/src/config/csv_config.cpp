#include "config/csv_config.hpp"

#include <fmt/core.h>

namespace terrain::streams {
namespace {

std::vector<recording::RowFilter> read_filters(const Json& object, const std::string& where) {
  std::vector<recording::RowFilter> filters;
  const Json listed = object.value("filters", Json::array());
  for (const Json& item : listed.is_array() ? listed : Json::array({listed})) {
    check_json_keys(item, {"column", "equals", "minimum", "maximum"}, where + ", \"filters\"");
    recording::RowFilter& filter = filters.emplace_back();
    read_json_value(item, "column", filter.column, where);
    read_text_list(item, "equals", filter.equals, where);
    read_json_value(item, "minimum", filter.minimum, where);
    read_json_value(item, "maximum", filter.maximum, where);
    if (filter.column.empty() || filter.equals.empty() != (item.contains("minimum") || item.contains("maximum"))) {
      throw Error(where, "the filter " + json_text(item, -1) + " is incomplete or has both kinds of test",
                  R"(give "column", and either "equals" or "minimum" and "maximum")");
    }
  }
  return filters;
}

recording::CsvTopic read_csv_topic(const std::string& name, const Json& object, const std::string& where) {
  check_json_keys(object, {"type", "columns", "constants", "scales", "on_change", "filters"}, where);
  recording::CsvTopic topic;
  topic.name = name;
  read_json_value(object, "type", topic.type, where);
  read_json_value(object, "columns", topic.columns, where);
  read_json_value(object, "constants", topic.constants, where);
  read_json_value(object, "scales", topic.scales, where);
  read_text_list(object, "on_change", topic.on_change, where);
  topic.filters = read_filters(object, where);
  if (topic.columns.empty()) throw Error(where, "it has no columns", R"(give "columns": {"FIELD": "COLUMN"})");
  return topic;
}

}  // namespace

void read_text_list(const Json& object, const std::string& key, std::vector<std::string>& target,
                    const std::string& where) {
  if (!object.contains(key)) return;
  if (object[key].is_array()) {
    read_json_value(object, key, target, where);
  } else if (!object[key].is_null()) {
    target.resize(1);
    read_json_value(object, key, target.front(), where);
  }
}

recording::CsvLog read_csv_config(const Json& object, const std::string& where) {
  check_json_keys(object, {"time_column", "time_unit", "run_column", "filters", "topics"}, where);
  recording::CsvLog log;
  read_json_value(object, "time_column", log.time_column, where);
  read_json_value(object, "time_unit", log.time_unit, where);
  read_json_value(object, "run_column", log.run_column, where);
  log.filters = read_filters(object, where);
  const Json topics = object.value("topics", Json());
  if (log.time_column.empty() || !topics.is_object()) {
    throw Error(where, "it lacks the time column or the topics", R"(give "time_column" and an object "topics")");
  }
  for (const auto& [name, topic] : topics.items()) {
    if (name != "about") log.topics.push_back(read_csv_topic(name, topic, fmt::format("{}, \"{}\"", where, name)));
  }
  return log;
}

}  // namespace terrain::streams
