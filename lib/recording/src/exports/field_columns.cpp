#include "exports/field_columns.hpp"

#include <algorithm>
#include <set>

#include "exports/field_paths.hpp"
#include "exports/python_literal.hpp"
#include "exports/tree_text.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

// Calls action(start, end) for each run of digits that ends a part of a dotted name.
template <typename Action>
void for_each_glued_number(std::string_view name, const Action& action) {
  std::size_t offset = 0;
  for (const std::string_view part : split(name, '.')) {
    const std::size_t digits = part.find_last_not_of("0123456789") + 1;
    if (digits > 0 && digits < part.size()) action(offset + digits, offset + part.size());
    offset += part.size() + 1;
  }
}

std::vector<PathText> list_values(const CsvReader& reader, const FieldColumn& field) {
  std::vector<PathText> values;
  try {
    const std::string_view cell = reader.text(field.column);
    (is_ros1_message_list(cell) ? flatten_ros1_message_list : flatten_python_list)(cell, field.path, values);
  } catch (const Malformed& fault) {
    throw reader.error("the list in column " + excerpt(field.path) + " cannot be read, as " + fault.what(),
                       "export the topic again");
  }
  for (PathText& value : values) value.path = field_path_of(value.path);
  std::erase_if(values, [](const PathText& value) { return value.path.empty(); });
  return values;
}

// The paths of the values in the reader's row.
std::vector<std::string> row_paths(const CsvReader& reader, const std::vector<FieldColumn>& columns) {
  std::vector<std::string> paths;
  for (const FieldColumn& field : columns) {
    if (!is_python_list(reader.text(field.column))) {
      paths.push_back(field.path);
      continue;
    }
    const std::vector<PathText> values = list_values(reader, field);
    for (const PathText& value : values) paths.push_back(value.path);
    if (values.empty()) paths.push_back(field.path + "[0]");
  }
  return paths;
}

// The index of the item of a variable array that a path leads into, with the path of that array.
std::optional<std::pair<std::string_view, std::size_t>> array_item(const MessageType& type, std::string_view path) {
  const std::size_t open = path.find('[');
  if (open == std::string_view::npos) return std::nullopt;
  const Field* array = field_at(type, path.substr(0, open));
  const auto index = parse_whole<std::size_t>(path.substr(open + 1, path.find(']') - open - 1));
  if (array == nullptr || array->shape != Shape::kVariableArray || !index) return std::nullopt;
  return std::pair(path.substr(0, open), *index);
}

}  // namespace

// Indexes are glued to names, as in "covariance7" or "covariance_7". A number is one if another column has 0 there.
std::vector<FieldColumn> field_columns(const CsvReader& reader, std::size_t time_column, std::string_view prefix) {
  std::set<std::string> arrays;
  for (const std::string& name : reader.header()) {
    for_each_glued_number(name, [&](std::size_t start, std::size_t end) {
      if (name.substr(start, end - start) == "0") arrays.insert(name.substr(0, start));
    });
  }
  std::vector<FieldColumn> columns;
  for (std::size_t column = 0; column < reader.header().size(); ++column) {
    const std::string& name = reader.header()[column];
    if (column == time_column || !lower_case(name).starts_with(prefix)) continue;
    std::string dotted;
    std::size_t copied = 0;
    for_each_glued_number(name, [&](std::size_t start, std::size_t /*end*/) {
      if (!arrays.contains(name.substr(0, start))) return;
      dotted += name.substr(copied, start - copied - (name[start - 1] == '_' ? 1 : 0)) + ".";
      copied = start;
    });
    std::string path = field_path_of((dotted + name.substr(copied)).substr(prefix.size()));
    if (!path.empty()) columns.push_back({column, std::move(path)});
  }
  return columns;
}

std::shared_ptr<const MessageType> table_type(const CsvReader& reader, std::vector<FieldColumn>& columns,
                                              const std::string& topic, Spool& spool) {
  for (const std::string& stray :
       spool.given_type(topic) ? std::vector<std::string>() : stray_paths(row_paths(reader, columns))) {
    spool.warn("left out the column " + excerpt(stray) + ", which the message type lacks");
    std::erase_if(columns, [&](const FieldColumn& field) { return field.path == stray; });
  }
  return exported_type(spool, topic, row_paths(reader, columns));
}

void fill_from_row(RowMessage& message, const CsvReader& reader, const std::vector<FieldColumn>& columns) {
  // An array that is shorter than its columns leaves the last of them empty.
  const MessageType& type = message.type();
  std::map<std::string_view, std::size_t> lengths;
  for (const FieldColumn& field : columns) {
    const auto item = reader.text(field.column).empty() ? std::nullopt : array_item(type, field.path);
    if (item) lengths[item->first] = std::max(lengths[item->first], item->second + 1);
  }
  for (const FieldColumn& field : columns) {
    const auto item =
        reader.text(field.column).empty() && !is_made_up(type) ? array_item(type, field.path) : std::nullopt;
    if (item && item->second >= lengths[item->first]) continue;
    if (is_python_list(reader.text(field.column))) {
      for (const PathText& value : list_values(reader, field)) message.set(value.path, value.text);
    } else {
      message.set_cell(field.path, reader, field.column);
    }
  }
}

}  // namespace terrain::recording
