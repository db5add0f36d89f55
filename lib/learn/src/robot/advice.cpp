#include "robot/advice.hpp"

#include <fmt/core.h>

#include <functional>

#include "terrain/base/text.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::learn {
namespace {

using control::kSpeed;
using control::kYawRate;
using Eigen::Index;

constexpr double kEnoughSeconds = 60;     // on a terrain
constexpr double kManoeuvreSeconds = 2;   // with less, a manoeuvre counts as not recorded
constexpr double kClearShare = 0.1;       // of its range, from which a command has a direction
constexpr double kClearYawRate = 0.1;     // rad/s: less only keeps a straight line
constexpr double kFastShare = 0.4;        // of the ranges, which a base that mixes speed and turn can give at once
constexpr double kWidestGain = 0.1;       // share of the gain
constexpr double kWidestDeadTime = 0.08;  // s
constexpr std::size_t kNamedTerrains = 3;
constexpr std::size_t kMostAdvice = 6;

/// What one terrain's recordings hold.
struct Recordings {
  const control::Twin::Ground& ground;
  const TerrainDescription& terrain;

  Eigen::ArrayXd command(Index axis) const { return ground.commands.col(axis); }
  bool lack(const Eigen::Array<bool, Eigen::Dynamic, 1>& rows) const {
    return ground.seconds * rows.cast<double>().mean() < kManoeuvreSeconds;
  }
};

/// Gives each piece of advice once, with the terrains on which it is due.
struct Adviser {
  std::vector<Recordings> all;
  std::vector<std::string> advice;

  void add(const std::string& what, const std::string& why, const std::function<bool(const Recordings&)>& is_due) {
    std::vector<std::string> names;
    for (const Recordings& one : all) {
      if (is_due(one)) names.push_back(one.terrain.terrain);
    }
    if (names.empty()) return;
    const std::size_t due = names.size();
    if (due > kNamedTerrains + 1) {
      names.resize(kNamedTerrains);
      names.push_back(fmt::format("{} more", due - kNamedTerrains));
    }
    const std::string last = names.back();
    names.pop_back();
    const std::string where = all.size() == 1     ? ""
                              : due == all.size() ? " on every terrain"
                              : names.empty()     ? " on " + last
                                                  : " on " + join(names) + " and " + last;
    advice.push_back(what + where + ": " + why + '.');
  }
};

}  // namespace

std::vector<std::string> recording_advice(const control::Twin& twin, std::span<const control::Twin::Ground> grounds,
                                          const RobotDescription& robot) {
  Adviser adviser;
  for (std::size_t index = 0; index < grounds.size(); ++index) {
    adviser.all.push_back({grounds[index], robot.terrains[index]});
  }
  const Index r = twin.range.size();
  const bool steers = control::Vehicle{r}.steers();
  Eigen::VectorXd clear = kClearShare * twin.range;
  if (steers) clear[kYawRate] = std::max(clear[kYawRate], kClearYawRate);
  const auto add_directions = [&](Index axis, const char* both, const char* positive, const char* negative) {
    const auto lacks = [&](const Recordings& one, double sign) {
      return one.lack(sign * one.command(axis) > clear[axis]);
    };
    const char* why = "the recordings have under 2 s of that";
    adviser.add(both, why, [&](const Recordings& one) { return lacks(one, 1) && lacks(one, -1); });
    adviser.add(positive, why, [&](const Recordings& one) { return lacks(one, 1) && !lacks(one, -1); });
    adviser.add(negative, why, [&](const Recordings& one) { return !lacks(one, 1) && lacks(one, -1); });
  };

  adviser.add("Record for longer", "there is less than a minute",
              [](const Recordings& one) { return one.ground.seconds < kEnoughSeconds; });
  if (steers) add_directions(kYawRate, "Turn left and right", "Turn left", "Turn right");
  std::vector<std::string> untimed;
  for (Index axis = 0; axis < r; ++axis) {
    const auto is_timed = [&](const Recordings& one) {
      return std::isfinite(one.terrain.behaviors[axis].dead_time.value);
    };
    if (robot.behaviors[axis].step != 0 && std::ranges::none_of(adviser.all, is_timed)) {
      untimed.push_back(robot.behaviors[axis].name);
    }
  }
  if (!untimed.empty()) {
    adviser.advice.push_back(
        "Step the commands up and down within a run, and hold each for 3 s: the recordings show no "
        "dead time or lag for " +
        join(untimed) + '.');
  }
  adviser.add("Record a second run", "with one, the intervals miss what changes from run to run",
              [](const Recordings& one) { return one.ground.runs < 2; });
  if (steers && twin.sensors.gyro_noise == 0) {
    adviser.advice.emplace_back("Record a gyro: it tells the drive's dead time from the lateness of the poses.");
  }
  for (Index axis = 0; axis < r; ++axis) {
    const std::string& name = robot.behaviors[axis].name;
    adviser.add("Record more runs that hold each " + name + " for 3 s", "its gain is uncertain by over 10%",
                [&](const Recordings& one) {
                  const Quantity& gain = one.terrain.behaviors[axis].gain;
                  return gain.margin > kWidestGain * std::abs(gain.value);
                });
    adviser.add("Record more sharp steps of the " + name, "its dead time is uncertain by over 0.08 s",
                [&](const Recordings& one) { return one.terrain.behaviors[axis].dead_time.margin > kWidestDeadTime; });
  }
  if (r == control::kSideways + 1) {
    add_directions(control::kSideways, "Move sideways, both ways", "Move sideways to the left",
                   "Move sideways to the right");
  }
  const Eigen::VectorXd fast = (kFastShare * twin.range).cwiseMax(clear);
  if (steers) {
    adviser.add(
        fmt::format("Turn at over {:.2g} rad/s while driving at over {:.2g} m/s", fast[kYawRate], fast[kSpeed]),
        "fast turns slip most, and are missing", [&](const Recordings& one) {
          return one.lack(one.command(kSpeed).abs() > fast[kSpeed] && one.command(kYawRate).abs() > fast[kYawRate]);
        });
  }
  add_directions(kSpeed, "Drive forward and in reverse", "Drive forward", "Drive in reverse");
  if (steers) {
    adviser.add("If the robot can, turn in place", "it only turned while it drove", [&](const Recordings& one) {
      const Eigen::Array<bool, Eigen::Dynamic, 1> turning = one.command(kYawRate).abs() > clear[kYawRate];
      return !one.lack(turning) && one.lack(turning && one.command(kSpeed).abs() < clear[kSpeed]);
    });
  }
  adviser.advice.resize(std::min(adviser.advice.size(), kMostAdvice));
  return adviser.advice;
}

}  // namespace terrain::learn
