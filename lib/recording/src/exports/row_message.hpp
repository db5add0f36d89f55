#pragma once

#include <array>

#include "csv/times.hpp"
#include "exports/spool.hpp"

namespace terrain::recording {

/// The type of an exported topic with values at `paths`: the one that the user gave, a standard one that has them all,
/// or a made-up one. Warns of fields that the export leaves out.
std::shared_ptr<const MessageType> exported_type(Spool& spool, const std::string& topic,
                                                 const std::vector<std::string>& paths);

/// Makes an error that names the file and the line at hand.
using RowFault = std::function<Error(const std::string& cause, const std::string& remedy)>;

/// A message that is filled from the cells of a row, each read as its field's type asks.
class RowMessage {
 public:
  /// `time` becomes the header's stamp, until a cell sets that. Cells that hold a whole stamp are usually in
  /// `stamp_unit`.
  RowMessage(const std::shared_ptr<const MessageType>& type, const CsvReader& reader, std::optional<std::int64_t> time,
             TimeUnit stamp_unit = TimeUnit::kSeconds);
  RowMessage(const std::shared_ptr<const MessageType>& type, RowFault fault, std::optional<std::int64_t> time,
             TimeUnit stamp_unit = TimeUnit::kSeconds);

  /// An empty cell is NaN in a floating-point field, and is refused in an integer one.
  void set_cell(const std::string& path, const CsvReader& reader, std::size_t column);
  /// The same for text that is not a whole cell.
  void set(const std::string& path, std::string_view text);
  void set_number(const std::string& path, double number);
  /// Roll, pitch or yaw, by the path of a quaternion's x, y or z. With a yaw, the angles make the quaternion unless
  /// all four of its parts are numbers.
  void set_angle(const std::string& part_path, double radians);

  const MessageType& type() const { return *builder_.definition(); }
  const MessageBuilder& builder();

 private:
  const Field* find(const std::string& path) const;
  void store(const std::string& path, const Field& field, std::string_view text);

  void note_part(const std::string& path, double number);

  struct Attitude {
    std::array<double, 3> angles{0, 0, std::numeric_limits<double>::quiet_NaN()};
    int parts = 0;
  };

  RowFault fault_;
  std::map<std::string, Attitude> attitudes_;  ///< by the quaternion's path
  TimeUnit stamp_unit_;
  MessageBuilder builder_;
};

}  // namespace terrain::recording
