#pragma once

#include "exports/row_message.hpp"

// Tables of one topic, with a header row of field names.
namespace terrain::recording {

struct FieldColumn {
  std::size_t column;
  std::string path;
};

/// The columns whose names start with `prefix`, but for the time.
std::vector<FieldColumn> field_columns(const CsvReader& reader, std::size_t time_column, std::string_view prefix);

/// Chooses the type by the reader's row, and drops columns that someone added to a standard one.
std::shared_ptr<const MessageType> table_type(const CsvReader& reader, std::vector<FieldColumn>& columns,
                                              const std::string& topic, Spool& spool);

void fill_from_row(RowMessage& message, const CsvReader& reader, const std::vector<FieldColumn>& columns);

}  // namespace terrain::recording
