#include <fmt/core.h>

#include <cmath>

#include "outside_json.hpp"
#include "terrain/base/random.hpp"
#include "terrain/base/text.hpp"
#include "terrain/base/words.hpp"
#include "terrain/control/vehicle.hpp"
#include "terrain/sim/outside.hpp"

namespace terrain::sim {
namespace {

/// What all its courses share: the limits and the planner.
TrialPlan offered_robot(const ChildProcess& plant, const Json& greeting, double rate_hz) {
  TrialPlan plan;
  control::ControllerOptions& limits = plan.options;
  limits.highest_command = vector_in(plant, greeting, "highest_command");
  const Eigen::Index r = limits.highest_command.size();
  limits.lowest_command = vector_in(plant, greeting, "lowest_command", r);
  if (greeting.contains("max_acceleration"))
    limits.max_acceleration = vector_in(plant, greeting, "max_acceleration", r);
  limits.turning_radius = value_in<double>(plant, greeting, "turning_radius", 0);
  if (!control::Vehicle{r}.steers()) plant.refuse("has limits for neither 2 nor 3 behaviors");
  if ((limits.lowest_command.array() > 0).any() || (limits.highest_command.array() <= 0).any() ||
      (limits.max_acceleration.array() <= 0).any() || limits.turning_radius < 0) {
    plant.refuse("has a limit on the wrong side of 0");
  }

  using Options = control::FollowerOptions;
  Options& planner = plan.planner.emplace();
  planner.rate_hz = rate_hz;
  planner.max_speed = limits.highest_command[control::kSpeed];
  planner.max_reverse_speed = -limits.lowest_command[control::kSpeed];
  planner.turning_radius = limits.turning_radius;
  planner.turns_on_the_spot = limits.turning_radius == 0;
  const Json given = greeting.value("planner", Json::object());
  for (const auto& [key, option] : {std::pair{"delay", &Options::delay},
                                    {"max_yaw_rate", &Options::max_yaw_rate},
                                    {"acceleration", &Options::acceleration},
                                    {"deceleration", &Options::deceleration}}) {
    planner.*option = value_in<double>(plant, given, key, planner.*option);
  }
  return plan;
}

TrialPlan offered_course(const ChildProcess& plant, const Json& course, TrialPlan plan) {
  plan.terrain = value_in<std::string>(plant, course, "terrain");
  if (trim(plan.terrain).empty()) plant.refuse("has a terrain without a name");
  for (const Json& point : list_in(plant, course, "route")) {
    plan.route.push_back({value_in<double>(plant, point, "x"), value_in<double>(plant, point, "y"),
                          value_in<bool>(plant, point, "reverse", false),
                          value_in<double>(plant, point, "speed", plan.planner->max_speed),
                          value_in<double>(plant, point, "wait", 0), value_in<bool>(plant, point, "turns", false)});
  }
  try {
    plan.route = control::RouteFollower(control::Route(plan.route), *plan.planner).route().waypoints();
  } catch (const std::invalid_argument& error) {
    plant.refuse(fmt::format("has a course on which {}", error.what()));
  }
  const std::vector<control::Waypoint>& route = plan.route;
  const double sign = route[0].reverse ? -1 : 1;
  plan.start = {route[0].x, route[0].y, std::atan2(sign * (route[1].y - route[0].y), sign * (route[1].x - route[0].x))};
  if (course.contains("start")) {
    const std::vector<double> start = plant.numbers(course, "start", 3);
    plan.start = {start[0], start[1], start[2]};
  }
  double seconds = 0;
  for (std::size_t index = 0; index + 1 < route.size(); ++index) {
    const control::Waypoint& point = route[index];
    seconds += point.wait + std::hypot(route[index + 1].x - point.x, route[index + 1].y - point.y) / point.speed;
  }
  plan.time_limit = value_in<double>(plant, course, "time_limit", 30 + 3 * seconds);
  plan.half_width = value_in<double>(plant, course, "half_width", plan.half_width);
  plan.joystick = value_in<bool>(plant, course, "joystick", false);
  if (!(plan.time_limit > 0 && plan.half_width > 0)) plant.refuse("has a time_limit or half_width that is not above 0");
  return plan;
}

}  // namespace

PlantOffer greet_plant(const Program& program, std::uint64_t seed, Purpose purpose) {
  PlantOffer offer{program};
  offer.seed = trial_seed(seed, purpose, Track(), 0);
  ChildProcess plant(program.role, program.command, program.timeout);
  const Json& greeting =
      plant.ask({{"hello", {{"seed", offer.seed}, {"validation", purpose == Purpose::kValidation}}}});
  offer.name = trim(value_in<std::string>(plant, greeting, "name"));
  offer.rate_hz = value_in<double>(plant, greeting, "rate_hz");
  if (offer.name.empty()) plant.refuse("has an empty name");
  if (!(offer.rate_hz >= 1 && offer.rate_hz <= 1000)) plant.refuse("has a rate_hz outside 1 to 1000");
  for (const Json& sensor : list_in(plant, greeting, "sensors")) {
    if (!sensor.is_string()) plant.refuse("has \"sensors\" that are not names");
    add_if_new(offer.sensors, sensor.get<std::string>());
  }
  if (std::ranges::count(offer.sensors, "pose") == 0) plant.refuse(R"(has no "pose" among its "sensors")");
  const TrialPlan robot = offered_robot(plant, greeting, offer.rate_hz);
  offer.behaviors = robot.options.highest_command.size();
  for (const Json& course : list_in(plant, greeting, "courses"))
    offer.courses.push_back(offered_course(plant, course, robot));
  return offer;
}

std::vector<TrialPlan> PlantOffer::plans(std::vector<std::string> terrains, int count) const {
  std::vector<std::string> offered;
  for (const TrialPlan& course : courses) add_if_new(offered, course.terrain);
  if (offered.empty()) throw Error(program.role, name + " offers no course", "list \"courses\" in its greeting");
  if (terrains.empty()) terrains = offered;
  std::vector<TrialPlan> chosen;
  for (const std::string& terrain : terrains) {
    if (std::ranges::count(offered, terrain) == 0)
      throw UsageError("--tracks", name + " has no terrain " + terrain, "choose among " + join(offered));
    if (std::ranges::count(chosen, terrain, &TrialPlan::terrain) > 0) continue;
    for (std::size_t next = 0, number = 0; std::cmp_less(number, count); next = (next + 1) % courses.size()) {
      if (courses[next].terrain != terrain) continue;
      TrialPlan& plan = chosen.emplace_back(courses[next]);
      plan.seed = derive_seed(seed, terrain, number);
      plan.name = std::to_string(++number);
    }
  }
  return chosen;
}

}  // namespace terrain::sim
