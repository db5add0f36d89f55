#include "outside_json.hpp"
#include "terrain/sim/outside.hpp"

namespace terrain::sim {
namespace {

control::ControllerOptions guard_options(const TrialPlan& plan) {
  control::ControllerOptions options = plan.options;
  options.offset_law = control::OffsetLaw::kNone;
  options.needs_measurement = options.needs_measurement && plan.planner;  // otherwise the reference decides that
  return options;
}

}  // namespace

OutsideController::OutsideController(const Program& program, const control::Model& model, const TrialPlan& plan)
    : program_(std::make_unique<ChildProcess>(program.role, program.command, program.timeout)),
      guard_(model, guard_options(plan)),
      sent_(Eigen::VectorXd::Zero(model.behaviors())) {
  const auto limit = [](const Eigen::VectorXd& given, const Eigen::VectorXd& trained) {
    return json_list(given.size() > 0 ? given : trained);
  };
  const control::ControllerOptions& options = plan.options;
  program_->tell({{"trial", {{"terrain", plan.terrain}, {"name", plan.name}, {"seed", plan.seed}}},
                  {"rate_hz", model.rate_hz},
                  {"lowest_command", limit(options.lowest_command, model.lowest_behavior)},
                  {"highest_command", limit(options.highest_command, model.highest_behavior)},
                  {"max_acceleration", json_list(options.max_acceleration)}});
}

OutsideController::~OutsideController() = default;

Eigen::VectorXd OutsideController::command(double seconds, const control::Pipeline& pipeline,
                                           const control::Measurement& measurement, const control::Request& request,
                                           bool stopped) {
  const std::size_t r = request.expected.size();
  Json frame = {{"time", seconds}, {"expected", json_list(request.expected)}, {"ahead", Json::array()}};
  for (std::size_t first = 0; first < request.ahead.size(); first += r)
    frame["ahead"].push_back(json_list(request.ahead.subspan(first, r)));
  frame["sent"] = json_list(sent_);
  if (!measurement.behavior.empty()) {
    frame["measured"] = json_list(measurement.behavior);
    frame["measured_age"] = measurement.age;
  }
  if (const auto& pose = measurement.pose) {
    frame["pose"] = {pose->x, pose->y, pose->yaw};
    frame["pose_age"] = measurement.pose_age;
  }
  if (measurement.gyro_yaw_rate) frame["gyro_yaw_rate"] = *measurement.gyro_yaw_rate;
  if (!measurement.wheels.empty()) frame["wheels"] = json_list(measurement.wheels);
  Json& features = frame["features"] = Json::object();
  for (const control::InputBlock& input : pipeline.controller().inputs()) {
    const auto values = pipeline.frame().subspan(input.offset, input.width);
    features[input.name] = std::vector<double>(values.begin(), values.end());
  }

  const std::vector<double> answer = program_->numbers(program_->ask(frame), "command", r);
  sent_ = guard_.correct({}, measurement, stopped ? control::Request() : control::Request{answer}).command;
  return sent_;
}

}  // namespace terrain::sim
