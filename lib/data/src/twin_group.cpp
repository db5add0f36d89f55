#include "twin_group.hpp"

#include <fmt/core.h>

#include <array>

#include "format.hpp"

namespace terrain::data {
namespace {

using control::Twin;

constexpr auto kSensorNumbers =
    std::to_array<std::pair<const char*, double Twin::Sensors::*>>({{"pose_lateness", &Twin::Sensors::pose_lateness},
                                                                    {"smoothing", &Twin::Sensors::smoothing},
                                                                    {"period", &Twin::Sensors::period},
                                                                    {"latency", &Twin::Sensors::latency},
                                                                    {"wheel_lateness", &Twin::Sensors::wheel_lateness},
                                                                    {"gyro_noise", &Twin::Sensors::gyro_noise},
                                                                    {"wheel_noise", &Twin::Sensors::wheel_noise}});

void write_ground(const Node& group, const Twin::Ground& ground) {
  const Eigen::Index outputs = ground.parameters.rows();
  const Eigen::Index sets = 1 + std::ssize(ground.replicates);
  RowMatrix all(sets * outputs, Twin::kParameters);
  for (Eigen::Index set = 0; set < sets; ++set) {
    all.middleRows(set * outputs, outputs) = set == 0 ? ground.parameters : ground.replicates[set - 1];
  }
  group.write("parameters", {sets, outputs, Twin::kParameters}, all.data());
  group.write("commands", {ground.commands.rows(), ground.commands.cols()}, RowMatrix(ground.commands).data());
  const std::array errors = {ground.error[0], ground.error[1], ground.command_error[0], ground.command_error[1]};
  group.write("errors", {2, 2}, errors.data());
  group.set_text("terrain", ground.terrain);
  group.set_number("seconds", ground.seconds);
  group.set_whole_number("runs", ground.runs);
}

Twin::Ground read_ground(const Node& group) {
  const RowMatrix all = read_matrix(group.child("parameters"), 3);
  const RowMatrix errors = read_matrix(group.child("errors"));
  if (all.rows() == 0 || all.cols() != Twin::kParameters || errors.rows() != 2 || errors.cols() != 2) {
    group.reject("has parameters or errors of the wrong shape");
  }
  const Eigen::Index outputs = group.child("parameters").shape()[1];
  Twin::Ground ground{group.text("terrain").value_or(""), all.topRows(outputs)};
  for (Eigen::Index row = outputs; row < all.rows(); row += outputs) {
    ground.replicates.emplace_back(all.middleRows(row, outputs));
  }
  ground.commands = read_matrix(group.child("commands"));
  ground.seconds = group.number("seconds");
  ground.runs = group.whole_number("runs");
  ground.error = errors.row(0);
  ground.command_error = errors.row(1);
  return ground;
}

}  // namespace

void write_twin(const Node& group, const Twin& twin) {
  group.write("range", {twin.range.size()}, twin.range.data());
  group.write("noise", {twin.sensors.noise.size()}, twin.sensors.noise.data());
  for (const auto& [name, number] : kSensorNumbers) group.set_number(name, twin.sensors.*number);
  const Node grounds = group.add_group("grounds");
  for (const Twin::Ground& ground : twin.grounds) {
    write_ground(grounds.add_group(fmt::format("{:06}", &ground - twin.grounds.data())), ground);
  }
}

Twin read_twin(const Node& group) {
  Twin twin;
  twin.range = read_vector(group.child("range"));
  twin.sensors.noise = read_vector(group.child("noise"));
  for (const auto& [name, number] : kSensorNumbers) twin.sensors.*number = group.number(name);
  const Node grounds = group.child("grounds");
  for (const std::string& number : grounds.children()) twin.grounds.push_back(read_ground(grounds.child(number)));
  if (twin.empty()) grounds.reject("is empty");
  return twin;
}

}  // namespace terrain::data
