#include <algorithm>

#include "exports/csv_forms.hpp"
#include "exports/field_columns.hpp"
#include "exports/field_paths.hpp"

namespace terrain::recording {
namespace {

bool has_column(const std::vector<FieldColumn>& columns, std::string_view start) {
  return std::any_of(columns.begin(), columns.end(),
                     [&](const FieldColumn& field) { return field.path.starts_with(start); });
}

// Whether the columns stand as rostopic writes them: the time first, and the arrays last.
bool ends_in_arrays(const std::vector<FieldColumn>& columns, std::size_t time_column) {
  return time_column == 0 && !columns.empty() && columns.back().path.find('[') != std::string::npos;
}

// rostopic takes its header from the first message. A later one with more or fewer transforms or joints has more or
// fewer cells: the transforms one after the other, and the joints array by array.
std::vector<FieldColumn> columns_of_uneven_row(const CsvReader& reader, const std::vector<FieldColumn>& columns,
                                               bool transforms) {
  std::vector<FieldColumn> found;
  std::vector<FieldColumn> item;  // the columns of index 0
  for (const FieldColumn& field : columns) {
    if (field.path.find('[') == std::string::npos) found.push_back(field);
    if (field.path.find("[0]") != std::string::npos) item.push_back(field);
  }
  const std::size_t first = transforms ? 1 : item.front().column;  // a transform opens with its sequence number
  const std::size_t width = transforms ? item.back().column : item.size();
  std::size_t filled = reader.size();
  while (filled > first && reader.text(filled - 1).empty()) --filled;
  if (filled < first || (filled - first) % width != 0) {
    throw reader.error(fmt::format("its {} cells do not repeat the columns of the first row", filled),
                       "ingest the bag itself, or export with PlotJuggler");
  }
  const std::size_t count = (filled - first) / width;
  for (std::size_t index = 0; index < count; ++index) {
    for (std::size_t part = 0; part < item.size(); ++part) {
      FieldColumn& field = found.emplace_back(item[part]);
      field.column = transforms ? field.column + index * width : first + part * count + index;
      field.path.replace(field.path.find("[0]") + 1, 1, std::to_string(index));
      if (field.path.starts_with("name[") && parse_csv_number(reader.numeral(field.column))) {
        throw reader.error("it has other arrays than the first row",
                           "ingest the bag itself, or export with PlotJuggler");
      }
    }
  }
  return found;
}

}  // namespace

void read_rostopic(CsvReader& reader, const std::string& topic, Spool& spool) {
  const std::size_t time_column = reader.column("%time");
  std::vector<FieldColumn> columns = field_columns(reader, time_column, "field.");
  TimeColumn times(time_column, std::nullopt, TimeUnit::kNanoseconds);
  std::shared_ptr<const MessageType> type;
  bool transforms = false;
  spool.read_rows(reader, [&] {
    if (!type) {
      type = table_type(reader, columns, topic, spool);
      transforms = type->name == "tf2_msgs/msg/TFMessage" && has_column(columns, "transforms[0]");
      const bool joints = type->name == "sensor_msgs/msg/JointState" && has_column(columns, "name[0]");
      if ((transforms || joints) && ends_in_arrays(columns, time_column)) reader.allow_uneven_rows();
      if (is_made_up(*type) && (has_column(columns, "is_bigendian") || has_column(columns, "format"))) {
        spool.warn("holds no pixels or points, which rostopic leaves out; ingest the bag itself to use them");
      }
    }
    const std::int64_t time = times.read(reader);
    RowMessage message(type, reader, time, TimeUnit::kNanoseconds);
    fill_from_row(message, reader,
                  reader.allows_uneven_rows() ? columns_of_uneven_row(reader, columns, transforms) : columns);
    spool.write(topic, time, message.builder());
  });
}

}  // namespace terrain::recording
