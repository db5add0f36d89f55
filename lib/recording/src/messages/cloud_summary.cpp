#include "messages/cloud_summary.hpp"

#include <algorithm>
#include <cmath>

#include "bytes.hpp"
#include "messages/definition.hpp"

namespace terrain::recording {
namespace {

struct CloudAxis {
  std::size_t offset;
  Kind kind;
};

std::optional<CloudAxis> find_cloud_axis(const Value& cloud, std::string_view name) {
  constexpr std::array kDatatypes = {Kind::kInt8,  Kind::kUint8,  Kind::kInt16,   Kind::kUint16,
                                     Kind::kInt32, Kind::kUint32, Kind::kFloat32, Kind::kFloat64};
  for (const Value& field : cloud["fields"].items()) {
    const std::size_t datatype = field["datatype"].integer() - std::size_t{1};
    if (field["name"].text() == name && datatype < kDatatypes.size()) {
      return CloudAxis{static_cast<std::uint32_t>(field["offset"].integer()), kDatatypes[datatype]};
    }
  }
  return std::nullopt;
}

double read_coordinate(ByteSpan point, const CloudAxis& axis, bool big_endian) {
  return with_number_type(axis.kind, [&](auto zero) {
    std::array<std::uint8_t, sizeof(zero)> bytes;
    std::memcpy(bytes.data(), &point[axis.offset], bytes.size());
    if (big_endian) std::reverse(bytes.begin(), bytes.end());
    return static_cast<double>(std::bit_cast<decltype(zero)>(bytes));
  });
}

}  // namespace

std::optional<CloudSummary> summarise_cloud(const Value& cloud) {
  const auto count = [&](const char* name) -> std::size_t { return static_cast<std::uint32_t>(cloud[name].integer()); };
  const std::size_t width = count("width");
  const std::size_t point_step = count("point_step");
  const std::size_t row_step = std::max(count("row_step"), width * point_step);
  const bool big_endian = count("is_bigendian") != 0;
  const ByteSpan data = cloud["data"].bytes();
  std::vector<CloudAxis> axes;
  for (const char* name : {"x", "y", "z"}) {
    const auto axis = find_cloud_axis(cloud, name);
    if (!axis || axis->offset + number_size(axis->kind) > point_step) return std::nullopt;
    axes.push_back(*axis);
  }
  CloudSummary summary;
  summary.point_count = width * count("height");
  if (summary.point_count > 0 && count("height") > data.size() / row_step) return std::nullopt;

  for (std::size_t index = 0; index < summary.point_count; ++index) {
    const ByteSpan point = data.subspan(index / width * row_step + index % width * point_step);
    std::array<double, 3> xyz{};
    for (std::size_t axis = 0; axis < 3; ++axis) xyz[axis] = read_coordinate(point, axes[axis], big_endian);
    if (!std::all_of(xyz.begin(), xyz.end(), [](double value) { return std::isfinite(value); })) continue;
    if (summary.finite_points++ == 0) summary.first_finite_xyz = xyz;
  }
  return summary;
}

}  // namespace terrain::recording
