#include "terrain/streams/geodesy.hpp"

#include <cmath>
#include <numbers>

namespace terrain::streams {
namespace {

constexpr double kDegree = std::numbers::pi / 180;
constexpr double kEquatorRadius = 6378137;  // m
constexpr double kEccentricitySquared = 6.69437999014e-3;

Eigen::Vector3d earth_centred(const Place& place, double altitude) {
  const double latitude = place[0] * kDegree;
  const double longitude = place[1] * kDegree;
  const double normal = kEquatorRadius / std::sqrt(1 - kEccentricitySquared * std::pow(std::sin(latitude), 2));
  const double from_axis = (normal + altitude) * std::cos(latitude);
  return {from_axis * std::cos(longitude), from_axis * std::sin(longitude),
          (normal * (1 - kEccentricitySquared) + altitude) * std::sin(latitude)};
}

}  // namespace

Place origin_for(const Place& first, const std::optional<Place>& wanted) {
  if (wanted && (earth_centred(first, 0) - earth_centred(*wanted, 0)).norm() < 100e3) return *wanted;
  return {std::round(first[0] * 10) / 10, std::round(first[1] * 10) / 10};
}

Eigen::Vector3d east_north_up(const Place& origin, const Place& place, double altitude) {
  const double latitude = origin[0] * kDegree;
  const double longitude = origin[1] * kDegree;
  const Eigen::Vector3d east(-std::sin(longitude), std::cos(longitude), 0);
  const Eigen::Vector3d north(-std::sin(latitude) * std::cos(longitude), -std::sin(latitude) * std::sin(longitude),
                              std::cos(latitude));
  const Eigen::Vector3d offset = earth_centred(place, altitude) - earth_centred(origin, 0);
  return {east.dot(offset), north.dot(offset), altitude};
}

}  // namespace terrain::streams
