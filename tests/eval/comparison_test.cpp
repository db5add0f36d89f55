#include "support/testing.hpp"
#include "terrain/base/random.hpp"
#include "terrain/eval/trial_results.hpp"

namespace terrain::eval {
namespace {

/// A time of NaN is a failure.
Trial timed_trial(const std::string& terrain, const char* method, std::optional<std::uint64_t> seed, double seconds,
                  int replicate = 1) {
  Trial trial;
  trial.terrain = terrain;
  trial.method = method;
  trial.seed = seed;
  trial.metrics.outcome = std::isnan(seconds) ? "stall" : kSuccess;
  trial.metrics.traversal_time = seconds;
  trial.replicate = replicate;
  return trial;
}

TrialResults two_methods(const std::vector<double>& a, const std::vector<double>& b, bool paired) {
  std::vector<Trial> trials;
  for (const auto& [method, times] : {std::pair{"a", a}, {"b", b}}) {
    for (std::size_t index = 0; index < times.size(); ++index) {
      trials.push_back(timed_trial("sand", method, paired ? std::optional(index) : std::nullopt, times[index]));
    }
  }
  return summarise(trials);
}

Difference a_less_b(const TrialResults& results, const char* metric = "traversal_time") {
  return find_difference(results.mean_differences, kAllTerrains, metric, "a", "b").value_or(Difference());
}

Interval ends_of(const Difference& difference) {
  return difference.interval.value_or(Interval{NAN, NAN});
}

// Student's sleep data. R's t.test gives −2.4598858 … −0.7001142 when paired, and −3.365 … 0.205 with 17.8 degrees.
TEST(Comparison, PairingFindsTheDifferenceInTheSleepData) {
  const std::vector<double> a = {0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0, NAN};
  const std::vector<double> b = {1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4};
  std::vector<double> with_partner = b;
  with_partner.push_back(99);  // of a failure, so it counts in no pair
  const TrialResults paired = two_methods(a, with_partner, true);
  EXPECT_NEAR(ends_of(a_less_b(paired)).low, -2.4598858, 1e-6);
  EXPECT_NEAR(ends_of(a_less_b(paired)).high, -0.7001142, 1e-6);
  EXPECT_THAT(paired.rows[0].wins, testing::ElementsAre("traversal_time"));
  EXPECT_THAT(paired.rows[1].wins, testing::IsEmpty());
  const TrialResults apart = two_methods(a, b, false);
  EXPECT_FALSE(a_less_b(apart).paired);
  EXPECT_NEAR(ends_of(a_less_b(apart)).high, 0.205, 0.01);  // whole degrees of freedom widen it a little
  EXPECT_THAT(apart.rows[0].wins, testing::IsEmpty());
}

TEST(Comparison, AFewFailuresProveNothing) {
  const auto failing = [](std::size_t failures, std::size_t trials) {
    std::vector<double> times(trials, 1);
    std::fill_n(times.begin(), failures, NAN);
    return times;
  };
  EXPECT_FALSE(a_less_b(two_methods(failing(3, 3), failing(0, 3), true), "failure_rate").is_significant());
  EXPECT_TRUE(a_less_b(two_methods(failing(8, 10), failing(1, 10), true), "failure_rate").is_significant());
  // Newcombe's example: 56 of 70 against 48 of 80.
  const Interval ends = ends_of(a_less_b(two_methods(failing(56, 70), failing(48, 80), false), "failure_rate"));
  EXPECT_NEAR(ends.low, 0.0524, 1e-4);
  EXPECT_NEAR(ends.high, 0.3339, 1e-4);
}

// Terrains differ widely, as do trials and the models of different seeds. Method a is truly 1 s faster.
TEST(Comparison, IntervalsHoldTheTruthNineteenTimesInTwenty) {
  Random random(5);
  for (const int replicates : {1, 5}) {
    int held = 0;
    constexpr int kRounds = 400;
    for (int round = 0; round < kRounds; ++round) {
      std::vector<Trial> trials;
      for (int replicate = 1; replicate <= replicates; ++replicate) {
        const double luck = replicates > 1 ? random.normal(0, 2) : 0;
        for (int index = 0; index < 12; ++index) {
          const int terrain = index % 3;
          const double shared = 10 * terrain + random.normal(0, 3);
          const double own = random.uniform() < 0.2 ? NAN : shared - terrain + luck + random.normal(0, 0.5 + terrain);
          trials.push_back(timed_trial(std::to_string(terrain), "a", index, own, replicate));
          trials.push_back(timed_trial(std::to_string(terrain), "b", index, shared, replicate));
        }
      }
      const Interval ends = ends_of(a_less_b(summarise(trials)));
      held += ends.low < -1 && -1 < ends.high ? 1 : 0;
    }
    EXPECT_NEAR(held, 0.95 * kRounds, 0.03 * kRounds) << replicates;
  }
}

TEST(Comparison, EachGroupHasItsOwnMeansOverTerrainsThatAllCanDrive) {
  const TrialResults results =
      summarise({timed_trial("grass", "a", 1, 10), timed_trial("grass", "b", 1, 12), timed_trial("sand", "a", 2, 20),
                 timed_trial("sand", "b", 2, 24), timed_trial("ice", "a", 3, 90), timed_trial("ice", "b", 3, NAN),
                 timed_trial("ice", "hopeless", 3, NAN)},
                {}, {{"old", {"grass"}}, {"new", {"sand", "ice"}}});
  std::map<std::string, double> means;
  for (const TrialRow& row : results.means) {
    if (row.traversal_time) means[row.terrain + ' ' + row.method] = row.traversal_time->mean;
  }
  EXPECT_EQ(means, (std::map<std::string, double>{
                       {"(all) a", 15}, {"(all) b", 18}, {"old a", 10}, {"old b", 12}, {"new a", 20}, {"new b", 24}}));
}

}  // namespace
}  // namespace terrain::eval
