#include "terrain/eval/trial_runner.hpp"

#include "support/models.hpp"
#include "support/testing.hpp"

namespace terrain::eval {
namespace {

constexpr double kCartRate = 20;

/// The cart of examples/outside/plant.py on its lawn, with poses that come two frames late.
class LawnCart final : public sim::Plant {
 public:
  explicit LawnCart(const control::PlanarPose& start) : start_(start.x, start.y, start.yaw) {}

  void connect(const control::Model&, control::Pipeline& pipeline, bool) override { pipeline_ = &pipeline; }
  void reset() override { poses_ = {start_}; }
  void advance(const Eigen::VectorXd& command) override {
    behavior_ = 0.8 * command;
    poses_.push_back(eval::advance(poses_.back(), behavior_.transpose(), 1 / kCartRate));
  }
  control::Nanoseconds read() override {
    constexpr control::Nanoseconds kFrame = 50'000'000;
    const auto seen = std::ssize(poses_) - 3;
    if (seen >= 0) pipeline_->add_pose(seen * kFrame, {poses_[seen].x(), poses_[seen].y(), poses_[seen].z()});
    if (seen >= 2) pipeline_->add_motion(seen * kFrame, {behavior_.data(), 2});
    return (seen + 2) * kFrame;
  }
  sim::Truth truth() const override {
    const Eigen::Vector3d& pose = poses_.back();
    return {{pose.x(), pose.y(), 0},
            Eigen::Quaterniond(Eigen::AngleAxisd(pose.z(), Eigen::Vector3d::UnitZ())),
            behavior_,
            Eigen::Vector3d::Zero(),
            ""};
  }

 private:
  Eigen::Vector3d start_;
  control::Pipeline* pipeline_ = nullptr;
  std::vector<Eigen::Vector3d> poses_;
  Eigen::Vector2d behavior_ = Eigen::Vector2d::Zero();
};

TEST(TrialRunner, AnOutsidePlantDrivesAnotherPlantsTrialsToTheSameFigures) {
  control::Model model = test::obedient_model(control::Method::kTral);
  model.rate_hz = kCartRate;
  const std::vector<NamedModel> columns = tracking_columns({{"tral", model}}, {"none", "gain"});
  sim::TrialPlan plan{"lawn", "corner", 1, {10, -4.2, 0.3}, {{10, -4, false, 0.5}, {13, -4, false, 0.5}, {14, -2}}};
  plan.planner = {.rate_hz = kCartRate};
  std::vector<std::string> seen;
  const TrialSet set{
      .rate_hz = kCartRate,
      .plans = {plan},
      .make_plant = [](const sim::TrialPlan& trial, std::size_t) { return std::make_unique<LawnCart>(trial.start); },
      .plant = "twin",
      .on_run = [&](const data::Run& run, std::size_t) { seen.push_back(run.name + ' ' + run.method); }};
  SimulateOptions options;
  options.reference = Reference::kPlanner;
  const TrialResults inside = run_trials(columns, options, set);
  EXPECT_THAT(seen, testing::UnorderedElementsAre("corner none", "corner gain"));
  options.plant = "python3 \"" + test::source_path("examples/outside/plant.py").string() + '"';
  const TrialResults outside = run_trials(columns, options, set);

  EXPECT_EQ(inside.plant, "twin");
  EXPECT_EQ(outside.plant, "cart");
  ASSERT_EQ(outside.trials.size(), 2);
  for (std::size_t column = 0; column < 2; ++column) {
    const TrialMetrics& ours = inside.trials[column].metrics;
    const TrialMetrics& theirs = outside.trials[column].metrics;
    EXPECT_EQ(theirs.outcome, kSuccess);
    EXPECT_NEAR(theirs.traversal_time, ours.traversal_time, 1e-6);
    EXPECT_NEAR(theirs.inconsistency.total(), ours.inconsistency.total(), 1e-6);
  }
  EXPECT_LT(inside.trials[1].metrics.inconsistency.total(), inside.trials[0].metrics.inconsistency.total() / 10);
}

}  // namespace
}  // namespace terrain::eval
