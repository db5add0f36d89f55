#include "terrain/sim/trial.hpp"

#include "terrain/base/random.hpp"
#include "terrain/sim/husky.hpp"
#include "terrain/sim/model_pilot.hpp"
#include "terrain/sim/plan.hpp"

namespace terrain::sim {
namespace {

Trial run_model(const TrialSetup& setup, const control::Model& model, control::ControllerOptions options,
                bool planned) {
  const std::string& method = control::method_name(model.method);
  check_drivable(model, "the " + method + " model");
  if (options.lowest_command.size() == 0) options.lowest_command = robot_limits().lowest_command;
  if (options.highest_command.size() == 0) options.highest_command = robot_limits().highest_command;
  HuskyPlant husky(setup);
  auto route = planned ? planned_route(husky.layout(), setup.seed) : line_route(husky.layout());
  ModelPilot pilot(husky, model, options, route, planned ? std::optional(planner_options()) : std::nullopt);
  Trial trial = husky.run([&] { return pilot.decide(); }, method);
  trial.route = std::move(route);
  return trial;
}

}  // namespace

control::ControllerOptions robot_limits() {
  control::ControllerOptions options;
  options.highest_command = Behavior(husky::kTopSpeed, husky::kTopYawRate);
  options.lowest_command = -options.highest_command;
  return options;
}

Trial run_trial(const TrialSetup& setup, const control::Model& model, const control::ControllerOptions& options) {
  return run_model(setup, model, options, false);
}

Trial run_planner_trial(const TrialSetup& setup, const control::Model& model,
                        const control::ControllerOptions& options) {
  return run_model(setup, model, options, true);
}

Surprises draw_surprises(const Track& track, std::uint64_t index) {
  const std::uint64_t turn = mix_bits(hash_bytes(track.name)) + index;
  return {.unseen_looks = (turn & 1) != 0, .wandering_poses = (turn & 2) != 0};
}

TrialSetup make_setup(const Track& track, std::uint64_t seed, Purpose purpose, std::uint64_t index) {
  TrialSetup setup;
  setup.track = track;
  setup.seed = trial_seed(seed, purpose, track, index);
  setup.range = purpose == Purpose::kDemonstration ? SetbackRange::kDemonstration : SetbackRange::kTrial;
  return setup;
}

}  // namespace terrain::sim
