#include "exports/documents.hpp"

#include <algorithm>
#include <unordered_map>

#include "csv/line_reader.hpp"
#include "exports/field_paths.hpp"
#include "exports/row_message.hpp"
#include "exports/tree_text.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

constexpr std::size_t kMaxLinesAboveMessages = 100;

const std::string* text_at(const TreeValues& tree, std::string_view path) {
  const auto found = std::ranges::find(tree.values, path, &PathText::path);
  return found != tree.values.end() ? &found->text : nullptr;
}

// Whether a tree without a receive time is a message, and not some file of settings.
bool looks_like_message(const TreeValues& tree) {
  std::vector<std::string> paths;
  for (const PathText& value : tree.values) {
    if (std::string path = field_path_of(value.path); !path.empty()) paths.push_back(std::move(path));
  }
  const auto is_stamp = [](const std::string& path) { return path.find("header.stamp") != std::string::npos; };
  return std::any_of(paths.begin(), paths.end(), is_stamp) || (paths.size() > 1 && standard_type_with(paths));
}

// Writes trees as messages. The first of a topic decides its type.
class TreeWriter {
 public:
  explicit TreeWriter(Spool& spool) : spool_(spool) {}

  Error error(const std::string& cause, const std::string& remedy) const {
    return {fmt::format("{}, line {}", spool_.file().string(), line), cause, remedy};
  }

  void write(const std::string& name, std::optional<std::int64_t> time, TreeValues tree) {
    if (topics_.size() >= kMaxTopics) throw error("the file has too many topics", "export only those of the drive");
    const auto [entry, first] = topics_.try_emplace(name);
    TreeTopic& topic = entry->second;
    for (PathText& value : tree.values) value.path = field_path(value.path);
    std::erase_if(tree.values, [](const PathText& value) { return value.path.empty(); });
    const auto plain = std::ranges::count_if(
        tree.values, [](const PathText& value) { return value.path.find('[') == std::string::npos; });
    drop_summaries(name, tree, first);
    if (first) topic = {type_of(name, tree), plain};
    if (!topic.type) return;
    if (tree.too_large || (plain != topic.plain_fields && !is_made_up(*topic.type))) {
      throw error(fmt::format("this message of {} has other fields than its first", excerpt(name)),
                  "mend or remove it, and keep each topic in a file of its own");
    }
    RowMessage message(
        topic.type, [this](const std::string& cause, const std::string& remedy) { return error(cause, remedy); }, time);
    for (const auto& [path, text] : tree.values) {
      if (text == "..." && path.ends_with(']') && !is_made_up(*topic.type))
        throw error("an array is cut to \"...\"", "echo it again with --full-length");
      message.set(path, text);
    }
    spool_.write(name, time, message.builder());
    ++written;
  }

  void warn_of_cut() const {
    spool_.warn(fmt::format("is cut off; kept {} complete messages, and lost the last", written));
  }

  std::size_t line = 0;  ///< where the message at hand starts
  std::size_t written = 0;

 private:
  struct TreeTopic {
    std::shared_ptr<const MessageType> type;  ///< null if it is left out
    std::ptrdiff_t plain_fields = 0;          ///< values outside of arrays
  };

  const std::string& field_path(const std::string& written_path) {
    if (paths_.size() > kMaxTypeFields) paths_.clear();
    const auto [entry, added] = paths_.try_emplace(written_path);
    if (added) entry->second = field_path_of(written_path);
    return entry->second;
  }

  // --no-arr and --no-str put notes such as "<array type: double[36]>" in place of values.
  void drop_summaries(const std::string& name, TreeValues& tree, bool first) const {
    const auto dropped = std::erase_if(tree.values, [](const PathText& value) {
      return value.text.starts_with("<array type: ") || value.text.starts_with("<sequence type: ") ||
             value.text.starts_with("<string length: ");
    });
    if (first && dropped > 0)
      spool_.warn(excerpt(name) + " lacks its arrays or texts; to keep them, echo it without --no-arr and --no-str");
  }

  // One odd topic must not cost the others of a file that holds them all.
  std::shared_ptr<const MessageType> type_of(const std::string& name, const TreeValues& tree) const {
    if (tree.too_large || text_at(tree, "is_bigendian") != nullptr ||
        (text_at(tree, "format") != nullptr && (text_at(tree, "data") != nullptr || text_at(tree, "data[0]")))) {
      spool_.warn("left out " + excerpt(name) + ", since pixels, points and maps are not read from text; ingest the " +
                  "bag itself to use them");
      return nullptr;
    }
    std::vector<std::string> paths;
    for (const PathText& value : tree.values) paths.push_back(value.path);
    for (const std::string& array : tree.empty_arrays) paths.push_back(field_path_of(array) + "[0]");
    if (spool_.given_type(name)) return exported_type(spool_, name, paths);
    try {
      return exported_type(spool_, name, paths);
    } catch (const Error&) {
      spool_.warn("left out " + excerpt(name) + ", whose fields make no message");
      return nullptr;
    }
  }

  Spool& spool_;
  std::map<std::string, TreeTopic> topics_;
  std::unordered_map<std::string, std::string> paths_;
};

bool has_mcap_envelope(const TreeValues& tree) {
  return text_at(tree, "topic") != nullptr && text_at(tree, "log_time") != nullptr;
}

// {"topic": ..., "sequence": ..., "log_time": ..., "publish_time": ..., "data": {...}}
void write_enveloped(TreeValues tree, TreeWriter& writer) {
  if (!has_mcap_envelope(tree)) throw Malformed("it lacks the topic or the log_time");
  const std::string topic = *text_at(tree, "topic");
  const std::string& logged = *text_at(tree, "log_time");
  const auto time = logged.find(':') != std::string::npos ? parse_date(logged) : parse_time(logged, mcap_unit(logged));
  if (!time || topic.empty()) throw Malformed("its topic is empty, or its log_time is not a time");
  const auto is_outside = [](std::string_view path) { return !path.starts_with("data."); };
  std::erase_if(tree.values, [&](const PathText& value) { return is_outside(value.path); });
  std::erase_if(tree.empty_arrays, is_outside);
  for (PathText& value : tree.values) value.path.erase(0, 5);
  for (std::string& path : tree.empty_arrays) path.erase(0, 5);
  writer.write(topic, time, std::move(tree));
}

// Between messages stand a shell's prompt and the tool's notes: "WARNING: topic ...", "A message was lost!!!".
bool opens_document(std::string_view line) {
  const std::string_view key = leading_key(line);
  return line.starts_with('{') || (!key.empty() && key != "WARNING" && key != "ERROR");
}

struct YamlDocument {
  std::string text;
  std::size_t line = 0;
  bool ended = false;
};

// Its text is empty at the end of the file.
YamlDocument next_document(LineReader& lines, std::size_t most_notes) {
  YamlDocument document;
  for (std::string line; !document.ended && document.text.size() <= kMaxCsvRowBytes && lines.next(line);) {
    if (document.text.empty()) {
      if (lines.number() > most_notes) break;
      if (!opens_document(line)) continue;
      document.line = lines.number();
    }
    document.ended = line.starts_with("---") && trim(line) == "---";
    if (!document.ended) document.text.append(line).append("\n");
  }
  return document;
}

// --include-message-info writes a document of its own before each message.
std::optional<std::int64_t> info_receive_time(const TreeValues& tree) {
  const std::string* sent = text_at(tree, "source_timestamp");
  const std::string* received = text_at(tree, "received_timestamp");
  if (sent == nullptr || received == nullptr || text_at(tree, "header.frame_id") != nullptr) return std::nullopt;
  const auto time = parse_whole<std::int64_t>(*received == "0" ? *sent : *received);  // some middlewares leave it 0
  if (!time) throw Malformed("its received_timestamp is not a number of nanoseconds");
  return time;
}

bool opens_as_echo_yaml(const std::filesystem::path& file) {
  LineReader lines(file);
  const YamlDocument first = next_document(lines, kMaxLinesAboveMessages);
  try {
    const TreeValues tree = first.ended ? flatten_yaml(first.text) : TreeValues();
    return info_receive_time(tree) || looks_like_message(tree);
  } catch (const Malformed&) {
    return first.text.starts_with("header:");  // the real reading says what is wrong
  }
}

}  // namespace

bool read_json_lines(const std::string& topic, Spool& spool) {
  LineReader lines(spool.file());
  TreeWriter writer(spool);
  std::optional<bool> enveloped;
  for (std::string line; lines.next(line);) {
    const std::string_view text = trim(line);
    if (text.empty() || text.starts_with('#') || text.starts_with("//") || text.starts_with("```")) continue;
    writer.line = lines.number();
    try {
      TreeValues tree = flatten_json(text);
      if (!enveloped && !has_mcap_envelope(tree) && !looks_like_message(tree)) return false;
      if (!enveloped) enveloped = has_mcap_envelope(tree);
      if (*enveloped) {
        write_enveloped(std::move(tree), writer);
      } else {
        writer.write(topic, std::nullopt, std::move(tree));
      }
    } catch (const Malformed& fault) {
      if (!enveloped && text.find("\"log_time\"") == std::string_view::npos) return false;
      if (lines.terminated() || !enveloped)
        throw writer.error(std::string("is no message, as ") + fault.what(), "mend or remove it");
      writer.warn_of_cut();
    }
  }
  if (enveloped == true) spool.trust_times();
  return enveloped.has_value();
}

bool read_echo_yaml(const std::string& topic, Spool& spool) {
  if (!opens_as_echo_yaml(spool.file())) return false;
  LineReader lines(spool.file());
  TreeWriter writer(spool);
  std::optional<std::int64_t> time;
  while (true) {
    const YamlDocument document = next_document(lines, SIZE_MAX);
    if (document.text.size() > kMaxCsvRowBytes) throw OverLimit(spool.file(), "a message's text", kMaxCsvRowBytes);
    if (!document.ended) {
      if (!document.text.empty()) writer.warn_of_cut();
      return true;
    }
    writer.line = document.line;
    try {
      TreeValues tree = flatten_yaml(document.text);
      const auto received = info_receive_time(tree);
      if (!received) writer.write(topic, time, std::move(tree));
      time = received;
    } catch (const Malformed& fault) {
      throw writer.error(std::string("starts no message, as ") + fault.what(), "mend or remove it");
    }
  }
}

}  // namespace terrain::recording
