#include "exports/tree_text.hpp"

#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "faults.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

constexpr std::size_t kMaxTreeValues = 20'000;
constexpr std::size_t kMaxTreePath = 1000;

// Follows a parser's events. In a mapping, words are keys and values by turns.
class TreeWalker {
 public:
  void open(bool array) {
    if (levels_.size() >= kMaxNesting) throw Malformed("it nests too deeply");
    if (levels_.empty() ? array : wants_key()) throw Malformed("it is not a mapping of names to values");
    levels_.push_back({levels_.empty() ? "" : next_path(), array});
  }

  void close() {
    const Level& level = levels_.back();
    if (level.array && level.count == 0 && has_room()) tree.empty_arrays.push_back(level.path);
    levels_.pop_back();
  }

  void word(std::string text) {
    if (levels_.empty()) throw Malformed("it is not a mapping of names to values");
    if (wants_key()) {
      levels_.back().key = std::move(text);
      ++levels_.back().count;
      return;
    }
    std::string path = next_path();
    if (has_room()) tree.values.push_back({std::move(path), std::move(text)});
  }

  TreeValues tree;

 private:
  struct Level {
    std::string path;
    bool array;
    std::size_t count = 0;
    std::string key = {};
  };

  bool wants_key() const { return !levels_.back().array && levels_.back().count % 2 == 0; }

  bool has_room() {
    tree.too_large = tree.values.size() + tree.empty_arrays.size() >= kMaxTreeValues;
    return !tree.too_large;
  }

  std::string next_path() {
    Level& level = levels_.back();
    const std::size_t index = level.count++;
    if (tree.too_large) return "";
    if (level.path.size() + level.key.size() > kMaxTreePath) throw Malformed("a field's name is too long");
    if (level.array) return fmt::format("{}[{}]", level.path, index);
    return level.path.empty() ? level.key : level.path + "." + level.key;
  }

  std::vector<Level> levels_;
};

// The interface of nlohmann::json::sax_parse.
struct JsonEvents {
  TreeWalker walker;

  bool null() { return add(""); }
  bool boolean(bool value) { return add(value ? "true" : "false"); }
  bool number_integer(std::int64_t value) { return add(std::to_string(value)); }
  bool number_unsigned(std::uint64_t value) { return add(std::to_string(value)); }
  bool number_float(double /*value*/, const std::string& text) { return add(text); }
  bool string(std::string& text) { return add(std::move(text)); }
  bool key(std::string& text) { return add(std::move(text)); }
  bool binary(nlohmann::json::binary_t& /*bytes*/) { return add(""); }
  bool start_object(std::size_t /*size*/) { return open(false); }
  bool start_array(std::size_t /*size*/) { return open(true); }
  bool end_object() { return end_array(); }

  bool end_array() {
    walker.close();
    return true;
  }

  static bool parse_error(std::size_t position, const std::string& /*token*/, const std::exception& /*fault*/) {
    throw Malformed(fmt::format("its JSON breaks off at letter {}", position));
  }

  bool add(std::string text) {
    walker.word(std::move(text));
    return true;
  }

  bool open(bool array) {
    walker.open(array);
    return true;
  }
};

class YamlEvents : public YAML::EventHandler {
 public:
  void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
  void OnDocumentEnd() override {}
  void OnNull(const YAML::Mark& /*mark*/, YAML::anchor_t /*anchor*/) override { walker.word(""); }
  void OnAlias(const YAML::Mark& /*mark*/, YAML::anchor_t /*anchor*/) override { throw Malformed("it has an alias"); }

  void OnScalar(const YAML::Mark& /*mark*/, const std::string& /*tag*/, YAML::anchor_t /*anchor*/,
                const std::string& text) override {
    const bool unbounded = text == ".nan" || text == ".inf" || text == "-.inf";
    walker.word(unbounded ? std::string(text).erase(text.find('.'), 1) : text);
  }

  void OnSequenceStart(const YAML::Mark& /*mark*/, const std::string& /*tag*/, YAML::anchor_t /*anchor*/,
                       YAML::EmitterStyle::value /*style*/) override {
    walker.open(true);
  }

  void OnMapStart(const YAML::Mark& /*mark*/, const std::string& /*tag*/, YAML::anchor_t /*anchor*/,
                  YAML::EmitterStyle::value /*style*/) override {
    walker.open(false);
  }

  void OnSequenceEnd() override { walker.close(); }
  void OnMapEnd() override { walker.close(); }

  TreeWalker walker;
};

}  // namespace

TreeValues flatten_json(std::string_view text) {
  JsonEvents events;
  try {
    nlohmann::json::sax_parse(text, &events);
  } catch (const Malformed&) {
    // Python writes these without quotes, which is YAML and no JSON.
    if (text.find("NaN") == std::string_view::npos && text.find("Infinity") == std::string_view::npos) throw;
    if (!text.starts_with('{')) throw;
    return flatten_yaml(std::string(text));
  }
  return std::move(events.walker.tree);
}

TreeValues flatten_yaml(const std::string& text) {
  std::istringstream input(text);
  YamlEvents events;
  try {
    YAML::Parser parser(input);
    parser.HandleNextDocument(events);
    if (parser) throw Malformed("its lines are not indented as one message");
  } catch (const YAML::Exception& fault) {
    throw Malformed(fmt::format("its YAML breaks off in its line {} ({})", fault.mark.line + 1, excerpt(fault.msg)));
  }
  return std::move(events.walker.tree);
}

std::string_view leading_key(std::string_view line) {
  const std::size_t end = std::find_if_not(line.begin(), line.end(), is_word_letter) - line.begin();
  const bool colon = line.substr(end) == ":" || line.substr(end).starts_with(": ");
  return line.substr(0, colon ? end : 0);
}

bool is_ros1_message_list(std::string_view cell) {
  return cell.starts_with('[') && cell.ends_with(']') && !leading_key(cell.substr(1)).empty();
}

void flatten_ros1_message_list(std::string_view cell, const std::string& path, std::vector<PathText>& values) {
  std::string_view rest = cell.substr(1, cell.size() - 2);
  const std::string opening = fmt::format(", {}: ", leading_key(rest));
  for (std::size_t index = 0; !rest.empty(); ++index) {
    const std::size_t end = std::min(rest.find(opening), rest.size());
    TreeValues item = flatten_yaml(std::string(rest.substr(0, end)));
    if (item.too_large || values.size() > kMaxTypeFields) throw Malformed("it is too large");
    for (PathText& value : item.values)
      values.push_back({fmt::format("{}[{}].{}", path, index, value.path), std::move(value.text)});
    rest.remove_prefix(std::min(end + 2, rest.size()));
  }
}

}  // namespace terrain::recording
