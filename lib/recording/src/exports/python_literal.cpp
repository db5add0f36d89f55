#include "exports/python_literal.hpp"

#include "faults.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

class PythonFlattener {
 public:
  PythonFlattener(std::string_view text, std::vector<PathText>& values) : rest_(text), values_(values) {}

  void value(const std::string& path, std::size_t depth) {
    if (depth > kMaxNesting || path.size() > 1000 || values_.size() > kMaxTypeFields)
      throw Malformed("it is too large");
    if (accept("OrderedDict([")) {  // as printed before Python 3.12
      items("])", [&](std::size_t) {
        expect("(");
        entry(path, ",", depth);
        expect(")");
      });
    } else if (accept("OrderedDict(") || accept("array(")) {
      if (rest_.starts_with('\'')) scalar();  // the type code of array.array
      accept(",");
      if (!rest_.starts_with(')')) value(path, depth + 1);
      expect(")");
    } else if (accept("{")) {
      items("}", [&](std::size_t) { entry(path, ":", depth); });
    } else if (accept("[") || accept("(")) {
      items("]", [&](std::size_t index) { value(fmt::format("{}[{}]", path, index), depth + 1); });
    } else {
      values_.push_back({path, std::string(scalar())});
    }
  }

  void expect_end() const {
    if (!trim(rest_).empty()) throw Malformed("text follows it");
  }

 private:
  bool accept(std::string_view text) {
    rest_ = trim(rest_);
    if (!rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

  void expect(std::string_view text) {
    if (!accept(text)) throw Malformed(fmt::format("it lacks a \"{}\"", text));
  }

  // NumPy prints no commas between items.
  template <typename Item>
  void items(std::string_view end, const Item& item) {
    for (std::size_t index = 0; !accept(end) && !(end == "]" && accept(")")); ++index) {
      item(index);
      accept(",");
    }
  }

  void entry(const std::string& path, std::string_view between, std::size_t depth) {
    const std::string key(scalar());
    expect(between);
    value(path + "." + key, depth + 1);
  }

  std::string_view scalar() {
    if (accept("np.")) {  // as in np.float64(0.5)
      rest_.remove_prefix(std::min(rest_.find('('), rest_.size()));
      expect("(");
      const std::string_view inner = word();
      expect(")");
      return inner;
    }
    if (!rest_.starts_with('\'') && !rest_.starts_with('"')) return word();
    const std::size_t close = rest_.find(rest_.front(), 1);
    if (close == std::string_view::npos) throw Malformed("a quote is not closed");
    const std::string_view text = rest_.substr(1, close - 1);
    rest_.remove_prefix(close + 1);
    return text;
  }

  std::string_view word() {
    const std::string_view text = rest_.substr(0, rest_.find_first_of(",:()[]{} \n"));
    if (text.empty() || text == "...") throw Malformed("a value is missing");
    rest_.remove_prefix(text.size());
    return text;
  }

  std::string_view rest_;
  std::vector<PathText>& values_;
};

}  // namespace

bool is_python_list(std::string_view cell) {
  // A tuple has a comma or no item: "(0.5)" is a spreadsheet's negative number.
  const bool tuple = cell == "()" || (cell.starts_with('(') && cell.find(',') != std::string_view::npos);
  return (cell.starts_with('[') && cell.ends_with(']')) ||
         ((tuple || cell.starts_with("array(")) && cell.ends_with(')'));
}

void flatten_python_list(std::string_view cell, const std::string& path, std::vector<PathText>& values) {
  PythonFlattener flattener(cell, values);
  flattener.value(path, 0);
  flattener.expect_end();
}

}  // namespace terrain::recording
