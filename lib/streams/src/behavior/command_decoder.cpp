#include <cmath>
#include <stdexcept>

#include "behavior/behavior_decoders.hpp"
#include "behavior/shapes.hpp"
#include "terrain/base/error.hpp"

namespace terrain::streams {
namespace {

struct SentCommand {
  double speed = 0;     ///< m/s
  double turn = 0;      ///< rad/s, or rad if it steers
  double sideways = 0;  ///< m/s
  bool steers = false;
};

SentCommand read_command(const Value& message, const SourceConfig& source) {
  const bool steers = source.form == CommandForm::kSteering;
  if (!source.field_map.empty()) {
    const auto number = [&](const char* quantity) { return mapped_number(message, source, quantity); };
    if (!source.field_map.contains("speed")) throw std::invalid_argument("no field is named for \"speed\"");
    const bool has_angle = source.field_map.contains("steering_angle");
    const SentCommand command{number("speed"), number(has_angle ? "steering_angle" : "yaw_rate"),
                              number("sideways_speed"), steers || has_angle};
    return mapped_number(message, source, "enable", 1) != 0 ? command : SentCommand{.steers = command.steers};
  }
  if (const Part part = find_twist(message)) {
    const Value twist = message[*part];
    const auto sideways = twist.find("linear.y");
    return {twist["linear.x"].number(), twist["angular.z"].number(), sideways ? sideways->number() : 0, steers};
  }
  if (const Part part = find_ackermann(message)) {
    return {message[*part]["speed"].number(), message[*part]["steering_angle"].number(), 0, true};
  }
  throw std::invalid_argument("it holds no Twist or AckermannDrive");
}

double possible_or_missing(double value, double limit) {
  return std::abs(value) <= limit ? value : kMissing;
}

}  // namespace

Decoder command_decoder(const Sources& sources, const Role& role, const Topic& topic) {
  const RobotConfig& config = sources.config;
  const SourceConfig& source = config.sources.at(role);
  bool steers = false;
  require_readable(sources.feed, topic, role,
                   [&](const Value& message) { steers = read_command(message, source).steers; });
  if (steers && config.wheelbase == 0) {
    throw Error(sources.feed.name(), topic.name + " holds steering angles, which alone give no yaw rate",
                "give the distance between the axles with --wheelbase METRES");
  }
  return {3, [&config, &source](const Value& message, Reading& reading, Workspace&) {
            const SentCommand command = read_command(message, source);
            const double yaw_rate =
                command.steers ? command.speed * std::tan(command.turn) / config.wheelbase : command.turn;
            reading.values = {possible_or_missing(command.speed, config.max_speed),
                              possible_or_missing(yaw_rate, config.max_yaw_rate),
                              config.behaviors == 3          ? possible_or_missing(command.sideways, config.max_speed)
                              : std::isnan(command.sideways) ? 0
                                                             : command.sideways};
            return !source.ignore_zeros || command.speed != 0 || command.turn != 0 || command.sideways != 0;
          }};
}

}  // namespace terrain::streams
