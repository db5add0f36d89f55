#include "terrain/streams/messages.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "terrain/streams/names.hpp"

namespace terrain::streams {
namespace {

int pixel_count(const Value& number) {
  return static_cast<int>(std::clamp<std::int64_t>(number.integer(), 0, std::numeric_limits<int>::max()));
}

std::size_t size_of(const Value& number) {
  return static_cast<std::size_t>(number.integer());
}

}  // namespace

features::Nanoseconds stamp_of(const Value& message) {
  const auto stamp = message.find("header.stamp");
  return stamp ? stamp->nanoseconds() : 0;
}

std::string frame_of(const Value& message) {
  const auto frame = message.find("header.frame_id");
  return frame ? std::string(plain_name(frame->text())) : "";
}

std::array<double, 3> vector_of(const Value& vector) {
  return {vector["x"].number(), vector["y"].number(), vector["z"].number()};
}

features::Pose pose_of(const Value& pose) {
  const auto position = pose.find("position");
  const Value rotation = pose[position ? "orientation" : "rotation"];
  const auto [x, y, z] = vector_of(rotation);
  return {vector_of(position ? *position : pose["translation"]), {x, y, z, rotation["w"].number()}};
}

features::ImageView image_of(const Value& image) {
  return {.data = image["data"].bytes(),
          .width = pixel_count(image["width"]),
          .height = pixel_count(image["height"]),
          .encoding = image["encoding"].text(),
          .step = size_of(image["step"]),
          .big_endian = image["is_bigendian"].integer() != 0};
}

features::CloudView cloud_of(const Value& cloud) {
  features::CloudView view{.data = cloud["data"].bytes(),
                           .width = size_of(cloud["width"]),
                           .height = size_of(cloud["height"]),
                           .point_step = size_of(cloud["point_step"]),
                           .row_step = size_of(cloud["row_step"]),
                           .big_endian = cloud["is_bigendian"].integer() != 0};
  std::array<bool, 3> found{};
  for (const Value& field : cloud["fields"].items()) {
    const std::string name = lower_case(field["name"].text());
    if (name != "x" && name != "y" && name != "z") continue;
    view.fields[name[0] - 'x'] = {size_of(field["offset"]),
                                  static_cast<features::FieldType>(field["datatype"].integer())};
    found[name[0] - 'x'] = true;
  }
  if (found != std::array{true, true, true}) throw std::invalid_argument("the cloud lacks the fields x, y and z");
  return view;
}

}  // namespace terrain::streams
