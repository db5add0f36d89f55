#include "exports/field_paths.hpp"

#include <algorithm>
#include <set>

#include "faults.hpp"
#include "messages/type_library.hpp"
#include "strings.hpp"
#include "terrain/recording/made_up_types.hpp"

namespace terrain::recording {
namespace {

using Types = std::vector<std::shared_ptr<const MessageType>>;

Types builtin_types(std::initializer_list<const char*> names) {
  Types types;
  for (const char* name : names) types.push_back(builtin_type(name));
  return types;
}

// Where fields fit several types, as those of Twist fit Accel, the one that robots record comes first.
const Types& standard_types() {
  static const Types kTypes = builtin_types(
      {"geometry_msgs/Twist", "geometry_msgs/TwistStamped", "geometry_msgs/PoseStamped", "nav_msgs/Odometry",
       "sensor_msgs/Imu", "sensor_msgs/JointState", "sensor_msgs/BatteryState", "tf2_msgs/TFMessage",
       "ackermann_msgs/AckermannDriveStamped", "ackermann_msgs/AckermannDrive", "sensor_msgs/CameraInfo",
       "sensor_msgs/NavSatFix", "sensor_msgs/Joy", "sensor_msgs/LaserScan", "geometry_msgs/Vector3Stamped"});
  return kTypes;
}

// A few of their fields are more likely a part of another type, so these count only with all of them.
const Types& whole_only_types() {
  static const Types kTypes =
      builtin_types({"geometry_msgs/PoseWithCovarianceStamped", "geometry_msgs/TwistWithCovarianceStamped",
                     "geometry_msgs/Pose", "geometry_msgs/TransformStamped", "clearpath_platform_msgs/Feedback"});
  return kTypes;
}

// A path must end in one value: a lone "position" is not the array of a JointState.
bool has_fields(const MessageType& type, const std::vector<std::string>& paths) {
  return std::all_of(paths.begin(), paths.end(), [&](const std::string& path) {
    const Field* field = field_at(type, path);
    if (field == nullptr || (field->is_array() && !path.ends_with(']'))) return false;
    return !field->message || field->name == "stamp" || field->is_array();
  });
}

// Whether the paths reach into every array of the type, which a choice of series to plot does not.
bool enters_arrays(const MessageType& type, const std::string& prefix, const std::vector<std::string>& paths) {
  return std::all_of(type.fields.begin(), type.fields.end(), [&](const Field& field) {
    if (!field.is_array()) return !field.message || enters_arrays(*field.message, prefix + field.name + ".", paths);
    const std::string start = prefix + field.name + "[";
    return std::any_of(paths.begin(), paths.end(), [&](const std::string& path) { return path.starts_with(start); });
  });
}

bool is_derived_column(std::string_view parent, std::string_view name) {
  if (parent == "header") return name == "seq";
  if (name.ends_with("_deg")) name.remove_suffix(4);
  const bool angle = name == "roll" || name == "pitch" || name == "yaw";
  return angle && (parent == "orientation" || parent == "rotation" || parent == "rpy");
}

// Splits "name[3]" into a name fit for a definition, and its index.
std::pair<std::string, std::string> name_and_index(std::string_view token) {
  const std::size_t open = token.ends_with(']') ? std::min(token.rfind('['), token.size()) : token.size();
  std::string index(token.substr(open));
  if (!index.empty() && !parse_whole<std::uint32_t>(token.substr(open + 1, index.size() - 2))) index.clear();
  std::string name = lower_case(token.substr(0, token.size() - index.size()));
  std::replace_if(
      name.begin(), name.end(), [](char letter) { return !is_word_letter(letter); }, '_');
  if (index.empty() && parse_whole<std::uint32_t>(name)) return {"", "[" + name + "]"};
  return {name, index};
}

void declare_path(std::string_view path, std::string owner, Declarations& declarations) {
  if (split(path, '.').size() >= kMaxNesting) throw Malformed("a field path nests too deeply");
  while (!path.empty()) {
    Field field;
    field.name = take_step(path).name;
    if (field.name.empty() || !std::all_of(field.name.begin(), field.name.end(), is_word_letter)) {
      throw Malformed("a field's name is not made of letters, digits and \"_\"");
    }
    if (path.starts_with('[')) {
      take_step(path);
      field.shape = Shape::kVariableArray;
    }
    const bool header = field.name == "header" && (path.starts_with("stamp") || path == "frame_id");
    field.type = header ? "std_msgs/msg/Header" : path.empty() ? "float64" : owner + "__" + field.name;

    std::vector<Field>& fields = declarations[owner];
    const auto same =
        std::find_if(fields.begin(), fields.end(), [&](const Field& other) { return other.name == field.name; });
    if (same != fields.end() && (same->type != field.type || same->shape != field.shape)) {
      throw Malformed(field.name + " is used for two kinds of field");
    }
    if (same == fields.end()) fields.push_back(field);
    if (header) return;
    owner = field.type;
  }
}

void collect_left_out(const MessageType& type, const std::string& prefix, const std::set<std::string>& paths,
                      std::vector<std::string>& missing) {
  for (const Field& field : type.fields) {
    if (field.is_array() || field.name == "header") continue;
    const std::string path = prefix + field.name;
    const auto next = paths.lower_bound(path + ".");
    const bool entered = next != paths.end() && next->starts_with(path + ".");
    if (field.message && entered) {
      collect_left_out(*field.message, path + ".", paths, missing);
    } else if (field.kind != Kind::kString && !paths.contains(path)) {
      missing.push_back(path);
    }
  }
}

}  // namespace

std::string field_path_of(std::string_view column) {
  std::string dotted(column);
  std::replace(dotted.begin(), dotted.end(), '/', '.');
  std::string path;
  std::string parent;
  for (const std::string_view token : split(dotted, '.')) {
    auto [name, index] = name_and_index(trim(token));
    if (is_derived_column(parent, name)) return "";
    if (parent == "header" && name == "header") continue;
    if (parent == "stamp" && name == "secs") name = "sec";
    if (parent == "stamp" && (name == "nsec" || name == "nsecs")) name = "nanosec";
    if (!name.empty()) {
      path += (path.empty() ? "" : ".") + name;
      parent = name;
    }
    path += index;
  }
  return path;
}

std::shared_ptr<const MessageType> standard_type_with(const std::vector<std::string>& paths) {
  const auto in_header = [](const std::string& path) { return path.starts_with("header."); };
  if (std::all_of(paths.begin(), paths.end(), in_header)) return nullptr;
  for (const auto& type : whole_only_types()) {
    if (has_fields(*type, paths) && fields_left_out(*type, paths).empty() && enters_arrays(*type, "", paths))
      return type;
  }
  for (const auto& type : standard_types()) {
    if (has_fields(*type, paths)) return type;
  }
  return nullptr;
}

std::vector<std::string> stray_paths(const std::vector<std::string>& paths) {
  if (standard_type_with(paths)) return {};
  for (const auto& type : standard_types()) {
    std::vector<std::string> stray;
    std::vector<std::string> rest;
    for (const std::string& path : paths) {
      const bool foreign = path.find_first_of(".[") == std::string::npos && type->find(path) == nullptr;
      (foreign ? stray : rest).push_back(path);
    }
    if (3 * stray.size() <= rest.size() && standard_type_with(rest) == type && fields_left_out(*type, rest).empty())
      return stray;
  }
  return {};
}

std::shared_ptr<const MessageType> made_up_type(const std::string& topic, const std::vector<std::string>& paths) {
  if (paths.size() > kMaxTypeFields / 10) throw Malformed("it has too many columns");
  const std::string name = std::string(kMadeUpPackage) + "Row_" + name_and_index(flat_topic_name(topic) + "_").first;
  const std::string root = name.substr(0, name.size() - 1);
  Declarations declarations = {{root, {}}};
  for (const std::string& path : paths) declare_path(path, root, declarations);
  return TypeLibrary().resolve(root, declarations);
}

bool is_made_up(const MessageType& type) {
  return is_made_up_type(type.name);
}

std::vector<std::string> fields_left_out(const MessageType& type, const std::vector<std::string>& paths) {
  std::vector<std::string> missing;
  collect_left_out(type, "", {paths.begin(), paths.end()}, missing);
  return missing;
}

}  // namespace terrain::recording
