#include "exports/plotjuggler_columns.hpp"

#include <algorithm>
#include <optional>
#include <set>

#include "exports/angle_columns.hpp"
#include "exports/field_paths.hpp"
#include "faults.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

struct Series {
  std::string topic;
  SeriesColumn field;
};

// Takes the part of `name` from the slash at `cut` as the field. "covariance/[1;2]" is an entry of a square matrix.
Series cut_series(const std::string& name, std::size_t cut) {
  const std::string_view rest = std::string_view(name).substr(cut);
  Series series{name.substr(0, cut), {0, field_path_of(rest)}};
  const std::size_t open = rest.rfind('[');
  const bool entry = open != std::string_view::npos && rest.size() == open + 5 && is_digit(rest[open + 1]) &&
                     (rest[open + 2] == ';' || rest[open + 2] == ',') && is_digit(rest[open + 3]);
  if (entry) {
    const std::string matrix = field_path_of(rest.substr(0, open));
    const int side = matrix.ends_with("_covariance") ? 3 : 6;
    const int row = rest[open + 1] - '0';
    const int column = rest[open + 3] - '0';
    series.field.path = fmt::format("{}[{}]", matrix, row * side + column);
    series.field.mirror = fmt::format("{}[{}]", matrix, column * side + row);
  }
  return series;
}

// The slashes at which the topic may end, from the left.
std::vector<std::size_t> topic_ends(const std::string& name) {
  std::vector<std::size_t> cuts;
  for (std::size_t cut = name.find('/', 1); cut < name.find('[') && cuts.size() < kMaxNesting;
       cut = name.find('/', cut + 1)) {
    if (name.compare(cut, 2, "/[") != 0) cuts.push_back(cut);
  }
  return cuts;
}

// "/tf/odom/base_link/rotation/w"
std::optional<Series> as_transform(const std::string& name) {
  const std::vector<std::size_t> cuts = topic_ends(name);
  const auto part = [&](std::size_t from, std::size_t to) {
    return name.substr(cuts[from] + 1, cuts[to] - cuts[from] - 1);
  };
  for (std::size_t end = 0; end + 2 < cuts.size(); ++end) {
    const std::string topic = name.substr(0, cuts[end]);
    if (!lower_case(topic).ends_with("/tf") && !lower_case(topic).ends_with("/tf_static")) continue;
    for (std::size_t field = end + 2; field < cuts.size(); field += 2) {
      const std::string path = field_path_of(name.substr(cuts[field]));
      const bool stamp = path.starts_with("header.stamp");
      if (!stamp && !path.starts_with("translation.") && !path.starts_with("rotation.")) continue;
      const std::size_t middle = (end + field) / 2;  // both frames have the same prefix, if any
      return Series{topic,
                    {0,
                     (stamp ? "transforms[0]." : "transforms[0].transform.") + path,
                     {part(end, middle), part(middle, field)}}};
    }
    if (lower_case(name).ends_with("frame_id")) return Series{};  // the name says as much
  }
  return std::nullopt;
}

// "/joint_states/front_left_wheel_joint/velocity"
std::optional<Series> as_joint(const std::string& name, const std::set<std::string>& topics) {
  const std::vector<std::size_t> cuts = topic_ends(name);
  if (cuts.size() < 2) return std::nullopt;
  const std::string quantity = lower_case(name.substr(cuts.back() + 1));
  if (quantity != "position" && quantity != "velocity" && quantity != "effort") return std::nullopt;
  const auto known = std::find_if(cuts.rbegin() + 1, cuts.rend(),
                                  [&](std::size_t cut) { return topics.contains(name.substr(0, cut)); });
  const std::size_t cut = known != cuts.rend() ? *known : cuts.end()[-2];
  return Series{name.substr(0, cut), {0, quantity + "[0]", {name.substr(cut + 1, cuts.back() - cut - 1)}}};
}

// A field of a standard type: under the longest known topic, or else with as long a field path as there is.
std::optional<Series> as_standard_field(const std::string& name, const std::set<std::string>& topics) {
  std::optional<Series> best;
  for (const std::size_t cut : topic_ends(name)) {
    Series series = cut_series(name, cut);
    const bool known = topics.contains(series.topic);
    const std::string& path = series.field.path;
    const bool header = path.starts_with("header.");
    const bool fits = header ? known : !path.empty() && !path.starts_with('[') && standard_type_with({path});
    if (fits && (known || (!best && path.find_first_of(".[") != std::string::npos))) best = std::move(series);
  }
  return best;
}

// Under the longest known topic that has no standard type, or else as the one field of a topic.
Series as_other_field(const std::string& name, const std::set<std::string>& topics) {
  const std::vector<std::size_t> cuts = topic_ends(name);
  if (cuts.empty()) return {name, {0, "data"}};
  const auto known =
      std::find_if(cuts.rbegin(), cuts.rend(), [&](std::size_t cut) { return topics.contains(name.substr(0, cut)); });
  return cut_series(name, known != cuts.rend() ? *known : cuts.back());
}

}  // namespace

std::map<std::string, std::vector<SeriesColumn>> group_series(const std::vector<std::string>& header,
                                                              const std::vector<std::string>& named_topics) {
  std::set<std::string> topics(named_topics.begin(), named_topics.end());
  for (const std::string& name : header) {
    const std::size_t at = lower_case(name).find("/header/");
    if (at != std::string::npos && name.find('[') > at && !as_transform(name)) topics.insert(name.substr(0, at));
  }
  std::map<std::string, std::vector<SeriesColumn>> groups;
  const auto add = [&](Series series, std::size_t column) {
    series.field.column = column;
    if (!series.field.path.empty()) groups[series.topic].push_back(std::move(series.field));
  };
  std::vector<std::size_t> others;
  std::set<std::string> free_topics = topics;
  for (std::size_t column = 0; column < header.size(); ++column) {
    const AngleColumn angle = as_angle_column(header[column]);
    const std::string& name = angle.to_radians != 0 ? angle.part_name : header[column];
    if (name.find('/') == std::string::npos || field_path_of(name).empty()) continue;
    std::optional<Series> series = as_transform(name);
    if (!series) series = as_joint(name, topics);
    if (!series) series = as_standard_field(name, topics);
    if (!series) {
      if (angle.to_radians == 0) others.push_back(column);
      continue;
    }
    series->field.to_radians = angle.to_radians;
    if (!series->field.path.starts_with("header.")) free_topics.erase(series->topic);
    add(std::move(*series), column);
  }
  for (const std::size_t column : others) add(as_other_field(header[column], free_topics), column);
  return groups;
}

}  // namespace terrain::recording
