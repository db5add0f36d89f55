#include <algorithm>

#include "exports/csv_forms.hpp"
#include "exports/field_columns.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

bool has_path(const std::vector<FieldColumn>& columns, std::string_view path) {
  return std::ranges::find(columns, path, &FieldColumn::path) != columns.end();
}

// bagpy's odometry_data shortens the paths of an Odometry. False for any other table.
bool lengthen_bagpy_paths(std::vector<FieldColumn>& columns) {
  if (!has_path(columns, "pose.x") || !has_path(columns, "orientation.w") || !has_path(columns, "linear.x"))
    return false;
  for (FieldColumn& field : columns) {
    if (field.path.starts_with("pose.")) {
      field.path.insert(5, "pose.position.");
    } else if (field.path.starts_with("orientation.")) {
      field.path.insert(0, "pose.pose.");
    } else if (field.path.starts_with("linear.") || field.path.starts_with("angular.")) {
      field.path.insert(0, "twist.twist.");
    }
  }
  return true;
}

// Its rows end before the three angular columns of its header. Those read as NaN, so that no one takes them for zeros.
void check_bagpy_row(const CsvReader& reader, const std::vector<FieldColumn>& columns) {
  const auto is_lost = [&](const FieldColumn& field) {
    return field.column >= reader.size() && !field.path.starts_with("twist.twist.angular.");
  };
  if (std::any_of(columns.begin(), columns.end(), is_lost) || !reader.text(reader.header().size()).empty()) {
    throw reader.error(fmt::format("has {} cells under a header of {}", reader.size(), reader.header().size()),
                       "export the topic again");
  }
}

}  // namespace

std::string read_field_table(CsvReader& reader, std::size_t time_column, const std::string& topic, Spool& spool) {
  std::vector<FieldColumn> columns = field_columns(reader, time_column, "");
  const std::string time_name = lower_case(reader.header()[time_column]);
  const bool mcap = reader.find_column("log_time") == time_column;
  if (mcap) {
    std::erase_if(columns,
                  [](const FieldColumn& field) { return field.path == "publish_time" || field.path == "sequence"; });
  }
  const auto is_ros_field = [](const FieldColumn& field) {
    return field.path.find_first_of(".[") != std::string::npos || field.path == "data" || field.path == "transforms";
  };
  const bool telling = mcap || spool.given_type(topic) || std::any_of(columns.begin(), columns.end(), is_ros_field);
  if (!telling) return "";
  const bool short_rows = lengthen_bagpy_paths(columns);
  if (short_rows) reader.allow_uneven_rows();

  // The dates that ros2_unbag writes repeat the header's stamp without a zone or, with no header, are the time of the
  // export. A number in that column is another tool's receive time.
  const bool unbag = time_name == "timestamp";
  const bool bagpy = reader.header()[time_column] == "Time";
  TimeColumn times(time_column, std::nullopt, bagpy ? std::optional(TimeUnit::kSeconds) : std::nullopt);
  std::shared_ptr<const MessageType> type;
  spool.read_rows(reader, [&] {
    if (short_rows) check_bagpy_row(reader, columns);
    if (!type && mcap) times = {time_column, std::nullopt, mcap_unit(reader.numeral(time_column))};
    if (!type) type = table_type(reader, columns, topic, spool);
    std::optional<std::int64_t> time;
    if (!unbag || reader.text(time_column).find(':') == std::string_view::npos) time = times.read(reader);
    RowMessage message(type, reader, time, mcap ? TimeUnit::kSeconds : times.unit().value_or(TimeUnit::kSeconds));
    fill_from_row(message, reader, columns);
    spool.write(topic, time, message.builder());
  });
  return mcap                         ? "mcap cat CSV"
         : bagpy                      ? "bagpy CSV"
         : has_dotted_columns(reader) ? "rosbag_to_csv CSV"
                                      : "ros2_unbag CSV";
}

bool has_dotted_columns(const CsvReader& reader) {
  return std::any_of(reader.header().begin(), reader.header().end(),
                     [](const std::string& name) { return name.starts_with('.'); });
}

}  // namespace terrain::recording
