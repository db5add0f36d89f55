#include "exports/csv_forms.hpp"

#include <algorithm>
#include <cmath>
#include "exports/row_message.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

// --include-message-info leads each row with the source time, the receive time and two sequence numbers. Since
// Kilted the publisher's GID follows, which reads as "None".
std::size_t echo_info_cells(const CsvReader& reader) {
  return reader.text(4) == "None" ? 5 : 4;
}

std::optional<std::int64_t> echo_receive_time(const CsvReader& reader) {
  constexpr std::int64_t kBeyondStamps = std::int64_t{1} << 32;  // no part of a stamp is that large
  const auto sent = parse_whole<std::int64_t>(reader.text(0));
  const auto received = parse_whole<std::int64_t>(reader.text(1));
  if (!sent || !received || std::max(*sent, *received) < kBeyondStamps) return std::nullopt;
  return *received != 0 ? received : sent;  // some middlewares leave it 0
}

// Gives each cell of a row the path of its field. Cells go depth first, and arrays have no length: an empty one leaves
// one empty cell, names end at the first number, and the numbers after them are as many as the names.
class EchoLayout {
 public:
  using Cell = std::pair<std::string, std::size_t>;  // a path and its column

  EchoLayout(const CsvReader& reader, std::size_t first) : reader_(reader), next_(first) {}

  bool fit(const MessageType& type) { return fit_message(type, "") && at_end(); }
  const std::vector<Cell>& cells() const { return cells_; }

 private:
  bool at_end() const {
    for (std::size_t column = next_; column < reader_.size(); ++column) {
      if (!reader_.text(column).empty()) return false;
    }
    return true;
  }

  bool next_is(bool number) const {
    return !reader_.text(next_).empty() && parse_csv_number(reader_.numeral(next_)).has_value() == number;
  }

  bool fit_message(const MessageType& type, const std::string& prefix) {
    for (const Field& field : type.fields) {
      if (!fit_field(field, prefix + field.name)) return false;
    }
    return true;
  }

  bool fit_field(const Field& field, const std::string& path) {
    if (!field.is_array()) return fit_item(field, path);
    const bool variable = field.shape == Shape::kVariableArray;
    if (variable && reader_.text(next_).empty()) return next_++ < reader_.size();
    const std::size_t length = !variable ? field.length : field.is_number() ? number_count(path) : 0;
    const auto goes_on = [&] { return field.message ? !at_end() : next_is(field.is_number()); };
    std::size_t count = 0;
    for (; length > 0 ? count < length : variable && goes_on(); ++count) {
      const std::size_t before = next_;
      if (!fit_item(field, fmt::format("{}[{}]", path, count)) || next_ == before) return false;
    }
    if (field.kind == Kind::kString) name_count_ = count;
    return count > 0 || !variable;  // an empty one would have left its cell
  }

  // How many items an array of numbers has, or 0 for all that follow. A scan has an intensity for each range or for
  // none, and its angles tell which.
  std::size_t number_count(const std::string& path) const {
    if (path != "ranges") return name_count_;
    const auto angle = [&](std::string_view name) {
      const auto cell = std::ranges::find(cells_, name, &Cell::first);
      return cell != cells_.end() ? reader_.number(cell->second) : std::nan("");
    };
    const double beams = std::abs((angle("angle_max") - angle("angle_min")) / angle("angle_increment")) + 1;
    std::size_t numbers = 0;
    while (!reader_.text(next_ + numbers).empty()) ++numbers;
    return static_cast<double>(numbers) > 1.5 * beams ? numbers / 2 : 0;
  }

  // Text that looks like a number is taken for one, or rows of one type would fit another.
  bool fit_item(const Field& field, const std::string& path) {
    if (field.message) return fit_message(*field.message, path + ".");
    const bool fits = field.is_number() ? next_is(true) : !next_is(true) || !path.ends_with("frame_id");
    cells_.emplace_back(path, next_);
    return next_++ < reader_.size() && fits;
  }

  const CsvReader& reader_;
  std::size_t next_;
  std::size_t name_count_ = 0;
  std::vector<Cell> cells_;
};

std::shared_ptr<const MessageType> guess_echo_type(const CsvReader& reader, std::size_t first) {
  for (const char* name :
       {"geometry_msgs/Twist", "geometry_msgs/TwistStamped", "geometry_msgs/PoseStamped", "nav_msgs/Odometry",
        "sensor_msgs/Imu", "ackermann_msgs/AckermannDriveStamped", "tf2_msgs/TFMessage", "sensor_msgs/JointState",
        "sensor_msgs/BatteryState", "geometry_msgs/Vector3Stamped", "geometry_msgs/PoseWithCovarianceStamped",
        "geometry_msgs/TwistWithCovarianceStamped", "sensor_msgs/LaserScan"}) {
    auto type = builtin_type(name);
    if (EchoLayout(reader, first).fit(*type)) return type;
  }
  return nullptr;
}

// Titles, and the tool's own notes such as "A message was lost!!!".
bool is_echo_note(const CsvReader& reader, bool before_data) {
  return (before_data || reader.size() == 1) && !parse_csv_number(reader.numeral(0));
}

std::shared_ptr<const MessageType> echo_type(const std::string& topic, Spool& spool) {
  if (auto given = spool.given_type(topic)) return given;
  CsvReader reader(spool.file(), {});
  constexpr int kRowsTried = 10;  // so that a fault in the first is reported as such
  for (int tried = 0; tried < kRowsTried && reader.next_row();) {
    if (is_echo_note(reader, true)) {
      if (!reader.text(4).empty()) return nullptr;  // a header row, so this is some other table
      continue;
    }
    if (auto type = guess_echo_type(reader, echo_receive_time(reader) ? echo_info_cells(reader) : 0)) {
      spool.warn("names no type, and is read as " + type->name + "; if it is another, give --topic-type " + topic +
                 "=TYPE");
      return type;
    }
    ++tried;
  }
  return nullptr;
}

}  // namespace

bool read_ros2_echo(const std::string& topic, Spool& spool) {
  const std::shared_ptr<const MessageType> type = echo_type(topic, spool);
  if (!type) return false;
  CsvReader reader(spool.file(), {});
  bool before_data = true;
  spool.read_rows(reader, [&] {
    if (is_echo_note(reader, before_data)) return;
    before_data = false;
    for (std::size_t column = 0; column < reader.size(); ++column) {
      if (reader.text(column) == "...")
        throw reader.error("an array is cut to \"...\"", "echo it again with --full-length");
    }
    const std::optional<std::int64_t> time = echo_receive_time(reader);
    EchoLayout layout(reader, time ? echo_info_cells(reader) : 0);
    if (!layout.fit(*type)) {
      throw reader.error(fmt::format("its {} cells do not make a {}", reader.size(), type->name),
                         "correct the row, or give --topic-type " + topic + "=TYPE");
    }
    RowMessage message(type, reader, time);
    for (const auto& [path, column] : layout.cells()) message.set_cell(path, reader, column);
    spool.write(topic, time, message.builder());
  });
  return true;
}

}  // namespace terrain::recording
