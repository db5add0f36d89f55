#include "json_tables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "terrain/base/text.hpp"

namespace terrain::report {
namespace {

std::string key_as_title(std::string key) {
  std::replace(key.begin(), key.end(), '_', ' ');
  if (!key.empty()) key[0] = static_cast<char>(std::toupper(static_cast<unsigned char>(key[0])));
  return key;
}

std::string value_as_text(const Json& value) {
  if (value.is_string()) return value.get<std::string>();
  if (value.is_number_float()) return fmt::format("{:g}", value.get<double>());
  if (value.is_null()) return "";
  if (!value.is_array()) return json_text(value, -1);
  std::vector<std::string> items;
  for (const Json& item : value) items.push_back(value_as_text(item));
  return join(items);
}

/// A column for each key of the first record, unless it is empty in all.
Table record_table(const Json& records, const std::string& title) {
  Table table;
  table.title = title;
  table.rows.resize(records.size());
  for (const auto& item : records.front().items()) {
    std::vector<Cell> cells;
    for (const Json& record : records) {
      const Json value = record.is_object() ? record.value(item.key(), Json()) : Json();
      cells.push_back(text_cell(value.is_object() ? "" : value_as_text(value)));
      if (item.value().is_number()) cells.back().kind = Cell::Kind::kNumber;
    }
    if (std::all_of(cells.begin(), cells.end(), [](const Cell& cell) { return cell.text.empty(); })) continue;
    table.columns.push_back({"", key_as_title(item.key())});
    for (std::size_t row = 0; row < cells.size(); ++row) table.rows[row].push_back(cells[row]);
  }
  table.label_columns = std::min<std::size_t>(1, table.columns.size());
  return table;
}

}  // namespace

std::vector<Table> tables_from_json(const Json& object, const std::string& title) {
  std::vector<Table> tables(1);
  tables[0].title = title;
  tables[0].columns = {{"", "Name"}, {"", "Value"}};
  for (const auto& item : object.items()) {
    const Json& value = item.value();
    if (value.is_array() && !value.empty() && value.front().is_object()) {
      tables.push_back(record_table(value, key_as_title(item.key())));
    } else if (!value.is_object() && !value.empty()) {
      tables[0].rows.push_back({text_cell(item.key()), text_cell(value_as_text(value))});
    }
  }
  return tables;
}

}  // namespace terrain::report
