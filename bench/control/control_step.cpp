// Times Controller::step() at the paper's size: 1,020 features and 15 frames, in both the policy and the forecast.

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "terrain/base/log.hpp"
#include "terrain/control/controller.hpp"

namespace terrain::control {
namespace {

constexpr int kFeatures = 1020;

Model paper_sized_model(Method method) {
  const Eigen::Vector2d ones = Eigen::Vector2d::Ones();
  Model model;
  model.method = method;
  const ModalityWeights all{"all", Eigen::VectorXd::Zero(kFeatures), Eigen::VectorXd::Ones(kFeatures),
                            1e-3 * RowMatrix::Random(model.history * kFeatures, 2)};
  model.policy = model.forecast = {{all}, 0.5 * ones};
  model.difference_weights = 0.02 * RowMatrix::Random(2 * model.history, 2);
  model.drive = {0.8 * ones, 0.2 * ones, 0.1 * ones, 0.3 * ones, 0.02 * ones, 0.5 * ones, {}};
  model.forecast_kind = ForecastKind::kGain;
  model.forecast.intercept.setZero();
  model.response = {0.8 * ones, 0.2 * ones, 0.1 * ones, {}};
  model.drive.by_command = Eigen::Matrix2d::Zero();
  model.drive.prompt_dead_time = 0.05 * ones;
  model.drive.prompt_noise = model.drive.noise;
  model.drive.cell = 0.15;
  model.lowest_behavior = -ones;
  model.highest_behavior = ones;
  return model;
}

void time_steps(Method method) {
  Controller controller(paper_sized_model(method));
  std::vector<Waypoint> slalom(4000);
  for (std::size_t index = 0; index < slalom.size(); ++index) {
    slalom[index].x = 0.1 * static_cast<double>(index);
    slalom[index].y = 0.3 * std::sin(slalom[index].x);
  }
  controller.follow(Route(slalom));
  double x = 0;
  std::vector<double> microseconds(20000);
  for (double& elapsed : microseconds) {
    const Eigen::VectorXf frame = Eigen::VectorXf::Random(kFeatures);
    const Eigen::Vector2d measured = Eigen::Vector2d(0.4, 0.1) + 0.01 * Eigen::Vector2d::Random();
    x += 0.013;
    const Measurement measurement{{measured.data(), 2}, 0.1, PlanarPose{x, 0.3 * std::sin(x), 0}, 0.1, measured[1]};
    const Stopwatch stopwatch;
    const bool stopped = controller.step({frame.data(), kFeatures}, measurement).stopped;
    elapsed = 1e6 * stopwatch.seconds();
    if (stopped) std::abort();  // a stop skips most of the work
  }
  std::ranges::sort(microseconds);
  fmt::print("{}: median {:.1f} µs, 99th percentile {:.1f} µs\n", method_name(method), microseconds[10000],
             microseconds[19800]);
}

}  // namespace
}  // namespace terrain::control

int main() {
  using terrain::control::Method;
  for (const Method method : {Method::kConsistent, Method::kConsistentPlus}) terrain::control::time_steps(method);
}
