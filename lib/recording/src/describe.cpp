#include "terrain/recording/describe.hpp"

#include <algorithm>
#include <cmath>

#include "messages/cloud_summary.hpp"
#include "messages/value_access.hpp"
#include "strings.hpp"
#include "terrain/base/json.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/terminal.hpp"

namespace terrain::recording {
namespace {

double duration_of(const Recording& recording) {
  return static_cast<double>(static_cast<std::uint64_t>(recording.end_time()) - recording.start_time()) * 1e-9;
}

// Floats keep the fewest digits that give them back, and a point, so that readers take them for floats.
template <typename Number>
void append_json_number(Number number, std::string& out) {
  if constexpr (std::is_floating_point_v<Number>) {
    if (!std::isfinite(number)) {
      out += std::isnan(number) ? "\"NaN\"" : number > 0 ? "\"Infinity\"" : "\"-Infinity\"";
      return;
    }
  }
  std::array<char, 32> digits;
  const std::string_view text(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
  out += text;
  if (std::is_floating_point_v<Number> && text.find_first_of(".e") == std::string_view::npos) out += ".0";
}

// Written as text, since a tree of JSON values would take 16 bytes for each byte of an image.
void append_json(const Value& value, std::string& out) {
  const Kind kind = ValueAccess::kind(value);
  if (value.is_text()) {
    out += json_text(std::string(value.text()), -1);
  } else if (value.is_number() && kind == Kind::kBool) {
    out += value.number() != 0 ? "true" : "false";
  } else if (value.is_number()) {
    with_number_type(kind,
                     [&](auto zero) { append_json_number(ValueAccess::cursor(value).read<decltype(zero)>(), out); });
  } else {
    out += value.is_array() ? '[' : '{';
    const std::size_t start = out.size();
    ValueAccess::for_each_item(value, [&](const Value& item) {
      if (out.size() > start) out += ',';
      if (out.size() > kMaxPendingBytes) throw OverLimit("", "a message as JSON", kMaxPendingBytes);
      if (!value.is_array()) out.append("\"").append(item.name()).append("\":");
      append_json(item, out);
    });
    out += value.is_array() ? ']' : '}';
  }
}

}  // namespace

std::string topics_table(const Recording& recording, std::size_t width) {
  constexpr std::size_t kLongestName = 200;
  const double duration = duration_of(recording);
  std::vector<std::pair<std::string, std::string>> rows;  // a name, and the other columns
  rows.emplace_back("topic", fmt::format("{:>10}  {:>7}  type", "count", "Hz"));
  for (const Topic& topic : recording.topics()) {
    const std::string rate =
        topic.count > 1 && duration > 0 ? fmt::format("{:.1f}", static_cast<double>(topic.count) / duration) : "";
    rows.emplace_back(excerpt(topic.name, kLongestName),
                      fmt::format("  {:>8}  {:>7}  {}{}", topic.count, rate, excerpt(topic.type, kLongestName),
                                  topic.undecodable.empty() ? "" : "  (" + topic.undecodable + ")"));
  }
  std::size_t name_width = 0;
  std::size_t rest_width = 0;
  for (const auto& [name, rest] : rows) {
    name_width = std::max(name_width, display_width(name));
    rest_width = std::max(rest_width, display_width(rest));
  }
  std::string table = fmt::format("{}, {:.1f} s\n", recording.format(), duration);
  for (const auto& [name, rest] : rows) {
    table += plain_text(name);
    table += name_width + rest_width <= width ? std::string(name_width - display_width(name), ' ') : "\n";
    table += wrapped(rest, width);
  }
  return table;
}

std::string topics_json(const Recording& recording) {
  Json topics = Json::array();
  for (const Topic& topic : recording.topics()) {
    topics.push_back({{"name", topic.name}, {"type", topic.type}, {"count", topic.count}});
    if (!topic.undecodable.empty()) topics.back()["undecodable"] = topic.undecodable;
  }
  const Json all = {{"format", recording.format()},
                    {"duration", duration_of(recording)},
                    {"topics", topics},
                    {"warnings", recording.warnings()}};
  return json_text(all) + "\n";
}

std::string value_json(const Value& value) {
  std::string out;
  append_json(value, out);
  if (!value.is_message() || ValueAccess::type(value).name != "sensor_msgs/msg/PointCloud2") return out;
  if (const std::optional<CloudSummary> cloud = summarise_cloud(value)) {
    out.pop_back();
    out +=
        fmt::format(R"(,"point_count":{},"finite_points":{},"first_finite_xyz":{}}})", cloud->point_count,
                    cloud->finite_points, cloud->first_finite_xyz ? json_text(*cloud->first_finite_xyz, -1) : "null");
  }
  return out;
}

void dump_topic(const Recording& recording, const std::string& topic, std::ostream& out, std::size_t limit) {
  MessageStream stream = recording.read({topic});
  for (std::size_t count = 0; count < limit && out; ++count) {
    const std::optional<Message> message = stream.next();
    if (!message) break;
    out << value_json(message->decode()) << '\n';
  }
  for (const std::string& warning : stream.warnings()) log_warning(warning);
}

}  // namespace terrain::recording
