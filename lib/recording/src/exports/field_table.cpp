#include <algorithm>

#include "exports/csv_forms.hpp"
#include "exports/field_columns.hpp"
#include "strings.hpp"

namespace terrain::recording {

bool read_field_table(CsvReader& reader, std::size_t time_column, const std::string& topic, Spool& spool) {
  std::vector<FieldColumn> columns = field_columns(reader, time_column, "");
  const auto is_ros_field = [](const FieldColumn& field) {
    return field.path.find('.') != std::string::npos || field.path == "data" || field.path == "transforms";
  };
  if (std::none_of(columns.begin(), columns.end(), is_ros_field) && !spool.given_type(topic)) return false;

  // The dates that ros2_unbag writes repeat the header's stamp without a zone or, with no header, are the time of the
  // export. A number in that column is another tool's receive time.
  const bool unbag = lower_case(reader.header()[time_column]) == "timestamp";
  TimeColumn times(time_column, std::nullopt);
  std::shared_ptr<const MessageType> type;
  spool.read_rows(reader, [&] {
    if (!type) type = table_type(reader, columns, topic, spool);
    std::optional<std::int64_t> time;
    if (!unbag || reader.text(time_column).find(':') == std::string_view::npos) time = times.read(reader);
    RowMessage message(type, reader, time, times.unit().value_or(TimeUnit::kSeconds));
    fill_from_row(message, reader, columns);
    spool.write(topic, time, message.builder());
  });
  return true;
}

}  // namespace terrain::recording
