#include "exports/row_message.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "exports/field_paths.hpp"
#include "strings.hpp"
#include "terrain/base/text.hpp"

namespace terrain::recording {

std::shared_ptr<const MessageType> exported_type(Spool& spool, const std::string& topic,
                                                 const std::vector<std::string>& paths) {
  std::shared_ptr<const MessageType> type = spool.given_type(topic);
  // One plain word, such as "current" or "speed", is too little to tell a type by.
  const auto in_body = [](const std::string& path) { return !path.starts_with("header."); };
  const auto nested = [&](const std::string& path) {
    return in_body(path) && path.find_first_of(".[") != std::string::npos;
  };
  const bool telling =
      std::count_if(paths.begin(), paths.end(), in_body) > 1 || std::any_of(paths.begin(), paths.end(), nested);
  if (!type && telling) type = standard_type_with(paths);
  if (!type) {
    try {
      return made_up_type(topic, paths);
    } catch (const Malformed& fault) {
      throw Error(spool.file(), "the columns of " + excerpt(topic) + " make no message, as " + fault.what(),
                  "rename them");
    }
  }
  if (const auto missing = fields_left_out(*type, paths); !missing.empty()) {
    spool.warn(fmt::format("{} is read as {}, with zeros for what has no column: {}", excerpt(topic), type->name,
                           join(missing)));
  }
  return type;
}

RowMessage::RowMessage(const std::shared_ptr<const MessageType>& type, const CsvReader& reader,
                       std::optional<std::int64_t> time, TimeUnit stamp_unit)
    : RowMessage(
          type, [&reader](const std::string& cause, const std::string& remedy) { return reader.error(cause, remedy); },
          time, stamp_unit) {}

RowMessage::RowMessage(const std::shared_ptr<const MessageType>& type, RowFault fault, std::optional<std::int64_t> time,
                       TimeUnit stamp_unit)
    : fault_(std::move(fault)), stamp_unit_(stamp_unit), builder_(type) {
  if (time && field_at(*type, "header.stamp.nanosec") != nullptr) builder_.set_time("header.stamp", *time);
}

// A made-up type has only the fields of its first row, and only numbers: the rest of a row is passed over.
const Field* RowMessage::find(const std::string& path) const {
  const MessageType& type = *builder_.definition();
  const Field* field = field_at(type, path);
  if (field == nullptr && !is_made_up(type)) {
    throw fault_(type.name + " has no field " + excerpt(path), "name the topic's type with --topic-type");
  }
  return field;
}

void RowMessage::set_cell(const std::string& path, const CsvReader& reader, std::size_t column) {
  const Field* field = find(path);
  if (field == nullptr) return;
  store(path, *field, field->kind == Kind::kString ? std::string(reader.text(column)) : reader.numeral(column));
}

void RowMessage::set(const std::string& path, std::string_view text) {
  if (const Field* field = find(path)) store(path, *field, text);
}

void RowMessage::set_number(const std::string& path, double number) {
  try {
    builder_.set(path, number);
    note_part(path, number);
  } catch (const Error&) {
    throw fault_(fmt::format("{} of {} cannot be {}", excerpt(path), builder_.definition()->name, number),
                 "correct the cell");
  }
}

void RowMessage::set_angle(const std::string& part_path, double radians) {
  if (!std::isfinite(radians)) return;
  attitudes_[part_path.substr(0, part_path.size() - 2)].angles.at(part_path.back() - 'x') = radians;
}

void RowMessage::note_part(const std::string& path, double number) {
  const std::string_view parent = std::string_view(path).substr(0, path.rfind('.'));
  if (std::isfinite(number) && (parent.ends_with("orientation") || parent.ends_with("rotation")))
    ++attitudes_[std::string(parent)].parts;
}

const MessageBuilder& RowMessage::builder() {
  for (const auto& [path, attitude] : std::exchange(attitudes_, {})) {
    const auto [roll, pitch, yaw] = attitude.angles;
    if (attitude.parts >= 4 || std::isnan(yaw) || field_at(*builder_.definition(), path + ".w") == nullptr) continue;
    const auto [cr, cp, cy] = std::array{std::cos(roll / 2), std::cos(pitch / 2), std::cos(yaw / 2)};
    const auto [sr, sp, sy] = std::array{std::sin(roll / 2), std::sin(pitch / 2), std::sin(yaw / 2)};
    builder_.set(path + ".x", sr * cp * cy - cr * sp * sy).set(path + ".y", cr * sp * cy + sr * cp * sy);
    builder_.set(path + ".z", cr * cp * sy - sr * sp * cy).set(path + ".w", cr * cp * cy + sr * sp * sy);
  }
  return builder_;
}

void RowMessage::store(const std::string& path, const Field& field, std::string_view text) {
  const bool floating = field.kind == Kind::kFloat32 || field.kind == Kind::kFloat64;
  if (text.empty() && (field.kind == Kind::kString || field.message)) return;
  try {
    if (field.kind == Kind::kString) {
      builder_.set_text(path, text);
    } else if (field.message) {
      builder_.set_time(path, parse_time(text, likely_time_unit(text, stamp_unit_).value()).value());
    } else if (const auto integer = floating ? std::nullopt : parse_whole<std::int64_t>(text)) {
      builder_.set_integer(path, *integer);
    } else if (is_made_up(*builder_.definition())) {
      builder_.set(path, parse_csv_number(text).value_or(std::nan("")));
    } else {
      const double number = parse_csv_number(text).value();
      builder_.set(path, number);
      note_part(path, number);
    }
    return;
  } catch (const std::bad_optional_access&) {  // reported below
  } catch (const Error&) {
  }
  throw fault_(fmt::format("{} of {} cannot be \"{}\"", excerpt(path), builder_.definition()->name, excerpt(text)),
               "write plain numbers, without units or thousands separators");
}

}  // namespace terrain::recording
