#include "exports/angle_columns.hpp"

#include <numbers>
#include <tuple>

#include "strings.hpp"

namespace terrain::recording {

AngleColumn as_angle_column(const std::string& name) {
  const std::string lower = lower_case(name);
  std::string_view rest = lower;
  const auto take_last = [&] {
    const std::size_t mark = rest.find_last_of("./");
    const std::string_view last = rest.substr(mark + 1);
    rest = rest.substr(0, mark == std::string_view::npos ? 0 : mark);
    return last;
  };
  std::string_view angle = take_last();
  bool degrees = angle == "@degrees";
  if (degrees) angle = take_last();
  if (angle.ends_with("_deg")) std::tie(angle, degrees) = std::pair(angle.substr(0, angle.size() - 4), true);
  if (angle != "roll" && angle != "pitch" && angle != "yaw") return {};
  if (rest.ends_with("rpy")) take_last();
  const std::size_t end = rest.size();
  if (const std::string_view parent = take_last(); parent != "orientation" && parent != "rotation") return {};
  const char axis = angle == "roll" ? 'x' : angle == "pitch" ? 'y' : 'z';
  return {name.substr(0, end + 1) + axis, degrees ? std::numbers::pi / 180 : 1};
}

void add_quaternion_paths(const std::string& part_path, std::vector<std::string>& paths) {
  for (const char part : {'x', 'y', 'z', 'w'}) paths.push_back(part_path.substr(0, part_path.size() - 1) + part);
}

}  // namespace terrain::recording
