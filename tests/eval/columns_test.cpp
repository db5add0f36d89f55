#include "terrain/eval/columns.hpp"

#include "support/models.hpp"
#include "support/testing.hpp"
#include "terrain/base/error.hpp"
#include "terrain/eval/closed_loop_score.hpp"
#include "terrain/eval/simulate.hpp"

namespace terrain::eval {
namespace {

using control::Method;
using testing::ElementsAre;
using testing::HasSubstr;

/// Expects 0.6 m/s wherever it is, and is steered along the route.
NamedModel cruising_model(Method method) {
  control::Model model = test::obedient_model(method);
  model.policy.modalities[0].name = "route";
  model.policy.modalities[0].weights.setZero();
  model.policy.intercept << 0.6, 0;
  model.feature_settings["route"] = R"({"values": ["vector.x", "vector.y"]})";
  model.steering = control::Steering::kRoute;
  model.response = {Eigen::Vector2d(0.75, 0.75), Eigen::Vector2d(0.15, 0.15), Eigen::Vector2d(0.1, 0.1), {}};
  return {control::method_name(method), model};
}

std::vector<std::string> names_of(const std::vector<NamedModel>& columns) {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const NamedModel& column : columns) names.push_back(column.name);
  return names;
}

SimulateOptions one_trial_on_grass() {
  SimulateOptions options;
  options.tracks = {"grass"};
  options.trials = 1;
  options.driver = false;
  return options;
}

TEST(Columns, TheBaselinesComeOnceAndNoModelGoesUnused) {
  const NamedModel pi = cruising_model(Method::kTralPi);
  const NamedModel paper = cruising_model(Method::kConsistent);
  const NamedModel plus = cruising_model(Method::kConsistentPlus);
  EXPECT_THAT(names_of(tracking_columns({pi, paper, plus})),
              ElementsAre("none", "gain", "gain-pi", "consistent", "consistent-plus"));
  EXPECT_THAT(names_of(tracking_columns({paper}, {"printed", "gain"})), ElementsAre("gain", "consistent (printed)"));
  EXPECT_THAT(names_of(tracking_columns({paper, pi}, {"model"})), ElementsAre("consistent", "tral-pi"));
  EXPECT_THROW(tracking_columns({paper}, {"pid"}), UsageError);
}

TEST(Columns, AVariantChangesOnlyTheSettingsThatItNames) {
  const NamedModel plus = cruising_model(Method::kConsistentPlus);
  const auto settings = control::drive_settings();
  const std::vector<NamedModel> columns = with_variants({plus}, ablations());
  ASSERT_EQ(columns.size(), settings.size() + 1);
  for (std::size_t column = 0; column < columns.size(); ++column) {
    for (std::size_t index = 0; index < settings.size(); ++index) {
      const auto value = settings[index].value;
      EXPECT_EQ(columns[column].model.drive.tuning.*value, index + 1 == column ? 0 : plus.model.drive.tuning.*value);
    }
  }
  const std::string first = settings[0].name;
  const auto both = with_variants({plus}, {first + "=0.25+" + settings[1].name + "=0.5"}).back().model.drive.tuning;
  EXPECT_EQ(std::pair(both.*settings[0].value, both.*settings[1].value), std::pair(0.25, 0.5));
  for (const std::string& faulty :
       {first, first + "=", first + "=-1", first + "=1x", first + "=0+", "x" + first + "=0"})
    EXPECT_THROW(with_variants({plus}, {faulty}), UsageError) << faulty;
  EXPECT_THROW(with_variants({cruising_model(Method::kTral)}, ablations()), UsageError);
}

TEST(Simulate, RelabellingLowersTheInconsistencyOfTheVerySameDrive) {
  SimulateOptions options = one_trial_on_grass();
  options.relabel = true;
  const TrialResults results = simulate({cruising_model(Method::kTral)}, options);
  ASSERT_THAT(results.methods, ElementsAre("tral", "tral-relabelled"));
  const Trial& plain = results.trials[0];
  const Trial& relabelled = results.trials[1];
  EXPECT_EQ(relabelled.trace.actual_path, plain.trace.actual_path);
  EXPECT_EQ(relabelled.metrics.cross_track, plain.metrics.cross_track);
  EXPECT_LT(relabelled.metrics.inconsistency.total(), 0.6 * plain.metrics.inconsistency.total());
}

TEST(Simulate, UnderThePlannerEachBaselineBeatsTheOneBefore) {
  SimulateOptions options = one_trial_on_grass();
  options.reference = Reference::kPlanner;
  NamedModel model = cruising_model(Method::kTralPi);
  const TrialResults results = simulate(tracking_columns({model}), options);
  ASSERT_THAT(results.methods, ElementsAre("none", "gain", "gain-pi"));
  EXPECT_LT(results.trials[1].metrics.inconsistency.total(), results.trials[0].metrics.inconsistency.total());
  EXPECT_LT(results.trials[2].metrics.inconsistency.total(), results.trials[1].metrics.inconsistency.total());

  model.model.response = {};  // as in a model of format 1
  EXPECT_THAT(test::error_of([&] { simulate(tracking_columns({model}), options); }), HasSubstr("no fitted gain"));
}

TEST(ClosedLoopScore, ExpectingLessLowersTheInconsistencyButNotTheCost) {
  NamedModel bold = cruising_model(Method::kTralPi);
  bold.model.policy.intercept[0] = 0.9;  // more than the robot can do
  NamedModel modest = bold;
  modest.model.policy.intercept[0] = 0.5;
  SimulateOptions options = one_trial_on_grass();
  options.validation = true;
  const auto inconsistency = [&](const NamedModel& named) {
    return simulate({named}, options).trials[0].metrics.inconsistency.total();
  };
  EXPECT_LT(inconsistency(modest), inconsistency(bold) / 2);
  const ClosedLoopOptions tuning{.tracks = {"grass"}};
  EXPECT_GT(closed_loop_score(modest.model, tuning), closed_loop_score(bold.model, tuning));

  const ClosedLoopOptions planned{.tracks = {"grass"}, .reference = Reference::kPlanner};
  EXPECT_EQ(closed_loop_score(modest.model, planned), closed_loop_score(bold.model, planned));
}

}  // namespace
}  // namespace terrain::eval
