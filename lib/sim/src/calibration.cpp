#include "terrain/sim/calibration.hpp"

#include <fmt/core.h>

#include <Eigen/LU>

#include "terrain/base/json.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/sim/robot.hpp"

namespace terrain::sim {
namespace {

/// The mean behavior under a constant command, after the start.
Behavior steady_behavior(const Layout& layout, const Behavior& command) {
  constexpr int kStartFrames = 3 * kFrameRate;
  constexpr int kMeasuredFrames = 4 * kFrameRate;
  Robot robot(layout, Setbacks(), LineFix());
  Behavior sum = Behavior::Zero();
  for (int frame = 0; frame < kStartFrames + kMeasuredFrames; ++frame) {
    robot.advance(command);
    if (frame >= kStartFrames) sum += robot.state().behavior();
  }
  return sum / kMeasuredFrames;
}

/// Of the scripted driver, or with a `speed`, of constant throttle.
Tally tally(const Track& track, int trials, std::uint64_t seed, std::optional<double> speed, Progress& progress) {
  std::vector<std::pair<std::string, double>> ends(trials);
  parallel_for(ends.size(), [&](std::size_t index) {
    const TrialSetup setup = make_setup(track, seed, Purpose::kCalibration, index);
    const Trial trial = speed ? run_throttle_trial(setup, *speed) : run_driver_trial(setup);
    ends[index] = {trial.run.outcome, trial.traversal_time};
    progress.advance();
  });
  Tally result;
  double seconds = 0;
  for (const auto& [outcome, time] : ends) {
    if (outcome == "success") {
      seconds += time;
    } else {
      ++result.failures[outcome];
    }
  }
  if (result.failure_count() < trials) result.traversal_time = seconds / (trials - result.failure_count());
  return result;
}

std::string tally_cells(const Tally& tally) {
  return fmt::format("{:>9} {:>6}", tally.traversal_time ? fmt::format("{:.1f}", *tally.traversal_time) : "-",
                     tally.failure_count());
}

std::string law_text(const GainLaw& law) {
  return fmt::format("{:.2f} {:+.2f} s {:+.2f} t", law.level, law.by_speed, law.by_turn);
}

Json law_json(const GainLaw& law) {
  return {{"level", law.level}, {"by_speed", law.by_speed}, {"by_turn", law.by_turn}};
}

Json tally_json(const Tally& tally) {
  return {{"traversal_time", tally.traversal_time ? Json(*tally.traversal_time) : Json()},
          {"failures", tally.failure_count()},
          {"causes", Json(tally.failures)}};
}

}  // namespace

int Tally::failure_count() const {
  int sum = 0;
  for (const auto& [cause, count] : failures) sum += count;
  return sum;
}

SlipRatios measure_slip(const Track& track, std::uint64_t seed) {
  constexpr int kLayouts = 8;
  constexpr double kTurn = 0.4;  // m/s and rad/s
  const double speed = track.sections.at(0).surface.driver_speed;
  SlipRatios ratios;
  for (int index = 0; index < kLayouts; ++index) {
    const Layout layout(track, trial_seed(seed, Purpose::kCalibration, track, index));
    ratios.forward += steady_behavior(layout, {speed, 0})[0] / speed / kLayouts;
    ratios.yaw += steady_behavior(layout, {kTurn, kTurn})[1] / (kTurn * husky::kSkidFactor) / kLayouts;
  }
  return ratios;
}

SlipLaws measure_slip_laws(const Track& track, std::uint64_t seed) {
  constexpr int kSteps = 8;
  constexpr double kHalfTrack = husky::kTrack / 2;
  std::array<Eigen::Matrix3d, 2> squares = {Eigen::Matrix3d::Zero(), Eigen::Matrix3d::Zero()};
  std::array<Eigen::Vector3d, 2> products = {Eigen::Vector3d::Zero(), Eigen::Vector3d::Zero()};
  for (int along = 0; along < kSteps; ++along) {
    for (int across = 0; along + across < kSteps; ++across) {
      const Layout layout(track, trial_seed(seed, Purpose::kCalibration, track, along * kSteps + across));
      const Eigen::Vector3d terms(1, (along + 0.5) / kSteps, (across + 0.5) / kSteps);
      const Behavior ideal = husky::kTopSpeed * Behavior(terms[1], terms[2] / kHalfTrack);
      const Behavior actual = steady_behavior(layout, {ideal[0], ideal[1] / husky::kSkidFactor});
      for (int axis = 0; axis < 2; ++axis) {
        squares[axis] += ideal[axis] * ideal[axis] * terms * terms.transpose();
        products[axis] += ideal[axis] * actual[axis] * terms;
      }
    }
  }
  const auto law = [&](int axis) {
    const Eigen::Vector3d fit = squares[axis].inverse() * products[axis];
    return GainLaw{fit[0], fit[1], fit[2]};
  };
  return {law(0), law(1)};
}

std::vector<TrackCalibration> calibrate(const std::vector<Track>& tracks, int trials, std::uint64_t seed) {
  std::vector<TrackCalibration> rows;
  Progress progress("Driving", 3 * tracks.size() * trials);
  for (const Track& track : tracks) {
    TrackCalibration& row = rows.emplace_back();
    row.track = track.name;
    if (!track.is_complex() && track.patches.empty()) {
      row.slip = measure_slip(track, seed);
      row.laws = measure_slip_laws(track, seed);
    }
    row.driver = tally(track, trials, seed, std::nullopt, progress);
    row.full_throttle = tally(track, trials, seed, husky::kTopSpeed, progress);
    row.crawling = tally(track, trials, seed, kCrawlingSpeed, progress);
  }
  return rows;
}

std::string calibration_table(const std::vector<TrackCalibration>& rows, int trials) {
  std::string text = fmt::format("Simulated; {} trials of each kind on each track.\n", trials);
  text += fmt::format("{:<18}{:>14}{:>16}{:>16}{:>16}\n", "", "slip ratio", "driver", "full throttle", "crawling");
  text += fmt::format("{0:<18}{1:>8}{2:>6}{3:>16}{3:>16}{3:>16}\n", "track", "forward", "yaw", "time/s failed");
  for (const TrackCalibration& row : rows) {
    const std::string slip = row.slip ? fmt::format("{:>8.2f}{:>6.2f}", row.slip->forward, row.slip->yaw) : "";
    text += fmt::format("{:<18}{:>14}{}{}{}\n", row.track, slip, tally_cells(row.driver),
                        tally_cells(row.full_throttle), tally_cells(row.crawling));
  }
  if (std::ranges::none_of(rows, [](const TrackCalibration& row) { return row.laws.has_value(); })) return text;
  text +=
      "\nActual over commanded motion; s is the rims' mean speed\nand t half their difference, over the top speed.\n";
  text += fmt::format("{:<20}{:<26}{}\n", "track", "forward", "yaw");
  for (const TrackCalibration& row : rows) {
    if (row.laws)
      text += fmt::format("{:<20}{:<26}{}\n", row.track, law_text(row.laws->forward), law_text(row.laws->yaw));
  }
  return text;
}

std::string calibration_json(const std::vector<TrackCalibration>& rows, int trials) {
  Json list = Json::array();
  for (const TrackCalibration& row : rows) {
    list.push_back({{"terrain", row.track},
                    {"trials", trials},
                    {"forward_ratio", row.slip ? Json(row.slip->forward) : Json()},
                    {"yaw_ratio", row.slip ? Json(row.slip->yaw) : Json()},
                    {"forward_law", row.laws ? law_json(row.laws->forward) : Json()},
                    {"yaw_law", row.laws ? law_json(row.laws->yaw) : Json()},
                    {"driver", tally_json(row.driver)},
                    {"full_throttle", tally_json(row.full_throttle)},
                    {"crawling", tally_json(row.crawling)}});
  }
  return json_text({{"simulated", true}, {"rows", list}}) + "\n";
}

}  // namespace terrain::sim
