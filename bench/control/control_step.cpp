// Times Controller::step() at the paper's size: 1,020 features and 15 frames, in both the policy and the forecast.

#include <fmt/core.h>

#include <algorithm>
#include <array>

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
  model.lowest_behavior = -ones;
  model.highest_behavior = ones;
  return model;
}

void time_steps(Method method) {
  Controller controller(paper_sized_model(method));
  std::vector<double> microseconds(20000);
  for (double& elapsed : microseconds) {
    const Eigen::VectorXf frame = Eigen::VectorXf::Random(kFeatures);
    const Stopwatch stopwatch;
    controller.step({frame.data(), kFeatures}, {std::array{0.4, 0.1}, 0.1});
    elapsed = 1e6 * stopwatch.seconds();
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
