#include "terrain/recording/csv_reader.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "csv/csv_layout.hpp"
#include "csv/line_reader.hpp"
#include "strings.hpp"
#include "terrain/base/text.hpp"

namespace terrain::recording {
namespace {

constexpr const char* kPlainNumbers = "save it with one kind of decimal mark and no thousands separators";

CsvLayout required_layout(const std::filesystem::path& path, const std::vector<std::string>& known_columns) {
  std::optional<CsvLayout> layout = find_csv_layout(path, known_columns);
  if (!layout) {
    throw Error(path, "has no header row with any of the columns " + excerpt(join(known_columns), 200),
                "name its columns in the first row");
  }
  return std::move(*layout);
}

// "1,234" is one and a bit or over a thousand. "0,234" and "1,23" can only be the first.
bool may_be_thousands(std::string_view numeral, std::size_t mark) {
  const std::size_t lead = numeral.starts_with('-') ? 1 : 0;
  return numeral.size() == mark + 4 && mark > lead && mark <= lead + 3 && numeral[lead] != '0';
}

}  // namespace

struct CsvReader::State {
  State(const std::filesystem::path& file, const std::vector<std::string>& known_columns)
      : path(file), layout(required_layout(file, known_columns)), lines(file), row(layout.separator) {
    while (lines.number() < layout.header_line && lines.next(line)) header_text = line;
    for (const std::string& name : layout.header) keys.push_back(column_key(name));
  }

  // Empty rows, comments, the fence of a pasted table, and the header of a second file joined on.
  bool is_data_line() const {
    if (line.starts_with("# ") || line.starts_with("```") || line == header_text) return false;
    return !line.starts_with('#') || line.find(layout.separator) != std::string::npos;
  }

  std::filesystem::path path;
  CsvLayout layout;
  LineReader lines;
  RowSplitter row;
  std::vector<std::string> keys;
  std::string header_text;
  std::string line;
  std::size_t row_line = 0;
  bool uneven_rows = false;

  // Of the numerals with one kind of mark that were asked for.
  struct Marked {
    std::string first;
    std::string doubtful;  ///< the first whose mark may be one of thousands
    bool is_decimal = false;
  };
  Marked points;
  Marked commas;
};

CsvReader::CsvReader(const std::filesystem::path& path, const std::vector<std::string>& known_columns)
    : state_(std::make_unique<State>(path, known_columns)) {}

CsvReader::~CsvReader() = default;

bool CsvReader::has_header(const std::filesystem::path& path, const std::vector<std::string>& known_columns) {
  return find_csv_layout(path, known_columns).has_value();
}

const std::vector<std::string>& CsvReader::header() const {
  return state_->layout.header;
}

std::optional<std::size_t> CsvReader::find_column(std::string_view name) const {
  const bool exact = std::find(header().begin(), header().end(), name) != header().end();
  const std::vector<std::string>& names = exact ? header() : state_->keys;
  const std::string wanted = exact ? std::string(name) : column_key(name);
  const auto found = std::find(names.begin(), names.end(), wanted);
  if (found == names.end()) return std::nullopt;
  if (std::count(found, names.end(), wanted) > 1) {
    throw Error(state_->path, "has several columns named \"" + excerpt(name) + "\"", "rename all but one");
  }
  return found - names.begin();
}

std::size_t CsvReader::column(std::string_view name) const {
  if (const auto found = find_column(name)) return *found;
  throw Error(state_->path, "has no column \"" + excerpt(name) + "\"",
              "its columns are " + excerpt(join(header()), 600));
}

bool CsvReader::next_row() {
  State& state = *state_;
  while (state.lines.next(state.line)) {
    if (!state.row.in_quotes()) {
      if (!state.is_data_line()) continue;
      state.row_line = state.lines.number();
      if (header().empty()) drop_publisher_gid(state.line);
    }
    state.row.add_line(state.line);
    if (state.row.bytes() > kMaxCsvRowBytes) throw OverLimit(state.path, "a row", kMaxCsvRowBytes);
    if (state.row.in_quotes() || state.row.filled_size() == 0) continue;
    if (!header().empty() && !state.uneven_rows && state.row.filled_size() > header().size()) {
      throw error(fmt::format("has {} cells under a header of {}", state.row.filled_size(), header().size()),
                  "quote cells that hold the separator, and write numbers without thousands separators");
    }
    return true;
  }
  if (state.row.in_quotes()) throw error("opens a quote that is never closed", "close it");
  if (!state.commas.doubtful.empty() && !state.commas.is_decimal) {
    throw Error(state.path, "the comma in \"" + state.commas.doubtful + "\" may mark decimals or thousands",
                kPlainNumbers);
  }
  return false;
}

void CsvReader::allow_uneven_rows() {
  state_->uneven_rows = true;
}

bool CsvReader::allows_uneven_rows() const {
  return state_->uneven_rows;
}

std::size_t CsvReader::size() const {
  return state_->row.size();
}

std::string_view CsvReader::text(std::size_t column) const {
  const std::string_view cell = state_->row.cell(column);
  if (!is_utf8(cell))
    throw error(fmt::format("cell {} is in a code page that cannot be told", column + 1), "save it as UTF-8");
  return cell;
}

std::string_view CsvReader::bytes(std::size_t column) const {
  return state_->row.cell(column);
}

std::string CsvReader::numeral(std::size_t column) const {
  std::string numeral(state_->row.cell(column));
  if (numeral.starts_with("\xE2\x88\x92")) numeral.replace(0, 3, 1, '-');  // the typographic minus sign
  const std::size_t mark = numeral.find_first_of(".,");
  if (mark == std::string::npos) return numeral;
  const bool comma = numeral[mark] == ',';
  State::Marked& kind = comma ? state_->commas : state_->points;
  const bool doubtful = may_be_thousands(numeral, mark);
  if (!comma && (doubtful ? !kind.doubtful.empty() : kind.is_decimal)) return numeral;

  std::string plain = numeral;
  plain[mark] = '.';
  if (!parse_csv_number(plain)) return numeral;
  if (kind.first.empty()) kind.first = excerpt(numeral);
  if (doubtful && kind.doubtful.empty()) kind.doubtful = excerpt(numeral);
  kind.is_decimal = kind.is_decimal || !doubtful;
  // Both marks in one file do no harm while each numeral has only one reading.
  for (const auto& [one, other] :
       {std::tie(state_->points, state_->commas), std::tie(state_->commas, state_->points)}) {
    if (one.doubtful.empty() || other.first.empty()) continue;
    throw error(fmt::format(R"(numbers are written both as "{}" and as "{}")", one.doubtful, other.first),
                kPlainNumbers);
  }
  return plain;
}

double CsvReader::number(std::size_t column) const {
  if (const auto value = parse_csv_number(numeral(column))) return *value;
  const std::string name = column < header().size() ? excerpt(header()[column]) : std::to_string(column + 1);
  throw error(fmt::format("\"{}\" in column {} is not a number", excerpt(state_->row.cell(column)), name),
              "write plain numbers, without units or thousands separators");
}

bool CsvReader::unterminated() const {
  return !state_->lines.terminated();
}

bool CsvReader::in_quotes() const {
  return state_->row.in_quotes() && state_->lines.number() == state_->row_line;
}

std::size_t CsvReader::line() const {
  return state_->row_line;
}

Error CsvReader::error(const std::string& cause, const std::string& remedy) const {
  return {fmt::format("{}, line {}", state_->path.string(), state_->row_line), cause, remedy};
}

std::optional<double> parse_csv_number(std::string_view numeral) {
  if (const auto value = parse_whole<double>(numeral.starts_with('+') ? numeral.substr(1) : numeral)) return value;
  const std::string word = lower_case(numeral);
  if (word == "true" || word == "false") return word == "true" ? 1 : 0;
  for (const char* mark : {"", "na", "n/a", "#n/a", "null", "none"}) {
    if (word == mark) return std::nan("");
  }
  return std::nullopt;
}

}  // namespace terrain::recording
