#include "terrain/learn/verdict.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "held_out.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"
#include "terrain/control/modality_kinds.hpp"
#include "terrain/control/vehicle.hpp"
#include "terrain/learn/ride_along.hpp"

namespace terrain::learn {
namespace {

using control::is_drive_state;
using control::senses_own_motion;
using Eigen::ArrayXd;
using Eigen::Index;

constexpr double kClearlyWorse = 1.2;  // a ratio of errors
constexpr double kNegligible = 0.02;   // of the largest command: a difference of errors that moves no robot
constexpr double kLeastSeconds = 1;    // held out, after the history
constexpr double kSelfExcitation =
    0.5;  // of a constant's error: own motion tells the speed this well only by copying it
constexpr double kStandingShare = 0.25;  // of the frames in which the driver went forwards
constexpr double kCheckGap = 1e-2;
constexpr int kCheckIterations = 12;

/// Sums over the held-out frames. The errors are absolute.
struct Evidence {
  explicit Evidence(Index r)
      : forecast(ArrayXd::Zero(r)), no_offset(forecast), magnitude(forecast), agreement(forecast) {}

  double frames = 0;
  ArrayXd forecast;
  ArrayXd no_offset;
  ArrayXd magnitude;  ///< of |command · actual|
  ArrayXd agreement;  ///< of command · actual
  double speed = 0;   ///< error of W's speed, and of the mean speed of the training runs
  double constant_speed = 0;
  double forwards = 0;  ///< frames
  double standing = 0;
};

void gather(const control::Model& model, control::Pipeline& pipeline, const data::Dataset& dataset,
            const data::Span& stretch, Evidence& evidence) {
  const data::Run& run = dataset.runs[stretch.run];
  const Index horizon = control::forecast_frames(dataset.rate_hz);
  const RideAlong ride = ride_along(pipeline, run, stretch, dataset.rate_hz);
  const double slow = 0.1 * model.highest_behavior[0];
  for (Index row = model.history; row + horizon <= stretch.size(); ++row) {
    const Index frame = stretch.begin + row;
    const ArrayXd actual = run.actual.middleRows(frame, horizon).colwise().mean().transpose();
    const ArrayXd sent = run.sent().middleRows(frame, horizon).colwise().mean().transpose();
    evidence.forecast += (actual - sent - ride.forecast.row(row).transpose().array()).abs();
    evidence.no_offset += (actual - sent).abs();
    evidence.magnitude += (actual * sent).abs();
    evidence.agreement += actual * sent;
    const double wanted = imitated(model.method, run)(frame, 0);
    evidence.speed += std::abs(ride.expected(row, 0) - wanted);
    evidence.constant_speed += std::abs(model.policy.intercept[0] - wanted);
    evidence.forwards += wanted > slow ? 1 : 0;
    evidence.standing += wanted > slow && ride.expected(row, 0) < slow / 2 ? 1 : 0;
    ++evidence.frames;
  }
}

bool clearly_worse(double error, double baseline, double frames, double range) {
  return error > kClearlyWorse * baseline + kNegligible * range * frames;
}

void judge_offset(const control::Model& model, bool forecasts, const Evidence& evidence, Verdict& verdict) {
  const ArrayXd range = model.highest_behavior.cwiseMax(-model.lowest_behavior);
  for (Index axis = 0; axis < range.size(); ++axis) {
    const std::string word = control::Vehicle{range.size()}.name(axis);
    const bool moves = evidence.magnitude[axis] > std::pow(kNegligible * range[axis], 2) * evidence.frames;
    if (moves && evidence.agreement[axis] < -0.5 * evidence.magnitude[axis]) {
      verdict.offset_faults.push_back(fmt::format(
          "the measured {} opposes its command; check the topics and axes with terrain-ingest --check", word));
    } else if (model.response.gain.size() > 0 && model.response.gain[axis] <= control::kLeastGain) {
      verdict.offset_faults.push_back(fmt::format(
          "the measured {} hardly follows its command; check the topics and units with terrain-ingest --check", word));
    } else if (forecasts &&
               clearly_worse(evidence.forecast[axis], evidence.no_offset[axis], evidence.frames, range[axis] / 2)) {
      verdict.offset_faults.push_back(
          fmt::format("its offset forecasts the {} worse than no offset does (error {:.3f} against {:.3f}); "
                      "record more on this ground",
                      word, evidence.forecast[axis] / evidence.frames, evidence.no_offset[axis] / evidence.frames));
    }
  }
}

void judge_policy(const control::Model& model, const Evidence& evidence, Verdict& verdict) {
  std::vector<std::string> own_motion;
  bool sees_ground = false;
  for (const control::ModalityWeights& modality : model.policy.modalities) {
    if (modality.weights.col(0).isZero(0)) continue;
    if (senses_own_motion(modality.name)) own_motion.push_back(modality.name);
    sees_ground = sees_ground || !senses_own_motion(modality.name);
  }
  const bool copies = evidence.speed < kSelfExcitation * evidence.constant_speed;
  if (!own_motion.empty() && copies && (!sees_ground || std::ranges::any_of(own_motion, is_drive_state))) {
    verdict.policy_faults.push_back(fmt::format(
        "W takes its speed from the robot's own motion ({}), not from the ground; train on a camera or lidar",
        join(own_motion)));
  }
  if (clearly_worse(evidence.speed, evidence.constant_speed, evidence.frames, model.highest_behavior[0])) {
    verdict.policy_faults.push_back(
        fmt::format("W's speed is further from the driver's than a constant is (error {:.3f} against {:.3f}); "
                    "let terrain-sweep choose the penalties, or record more",
                    evidence.speed / evidence.frames, evidence.constant_speed / evidence.frames));
  }
  if (evidence.standing > kStandingShare * evidence.forwards) {
    verdict.policy_faults.push_back(
        fmt::format("W would stand or reverse in {:.0f}% of the frames in which the driver went forwards; "
                    "record drives that go forwards at a safe speed",
                    100 * evidence.standing / evidence.forwards));
  }
  for (std::string& fault : driving_warnings(model)) verdict.policy_faults.push_back(std::move(fault));
}

Verdict no_evidence() {
  return {{"too little of the recordings can be held out to tell; record longer runs, or lower --history"}, {}};
}

}  // namespace

Verdict judge_on(const control::Model& model, const data::Dataset& dataset, const std::vector<data::Span>& spans) {
  control::Pipeline pipeline(model, riding_options());
  Evidence evidence(model.behaviors());
  for (const data::Span& stretch : data::valid_stretches(dataset, spans)) {
    gather(model, pipeline, dataset, stretch, evidence);
  }
  Verdict verdict;
  verdict.held_out_seconds = evidence.frames / dataset.rate_hz;
  if (verdict.held_out_seconds < kLeastSeconds) return no_evidence();
  judge_offset(model, pipeline.controller().forecasts(), evidence, verdict);
  judge_policy(model, evidence, verdict);
  return verdict;
}

JudgedResult train_and_judge(const data::Dataset& dataset, const TrainOptions& options) {
  Trainer whole(dataset);
  JudgedResult result{whole.fit(data::whole_runs(dataset), options), {}};
  for (std::string& warning : driving_warnings(result.model)) result.summary.warnings.push_back(std::move(warning));

  const Split split = hold_out_a_quarter(data::valid_stretches(dataset, data::whole_runs(dataset)));
  TrainOptions quick = options;
  quick.solver = Solver::kAuto;
  quick.tolerance = std::max(options.tolerance, kCheckGap);
  quick.max_iterations = kCheckIterations;
  quick.on_iteration = {};
  try {
    result.verdict = judge_on(Trainer(dataset, whole).fit(split.kept, quick).model, dataset, split.held_out);
  } catch (const Error&) {  // the kept parts are too short for the history
    result.verdict = no_evidence();
  }
  return result;
}

std::string verdict_text(const Verdict& verdict) {
  std::string text =
      verdict.fit_to_drive()
          ? fmt::format("fit to drive: {:.0f} s of held-out driving show no fault.\n", verdict.held_out_seconds)
      : verdict.fit_to_correct() ? "fit to correct a planner or joystick, but NOT to drive by its own policy:\n"
                                 : "NOT fit to drive:\n";
  for (const auto* faults : {&verdict.offset_faults, &verdict.policy_faults}) {
    for (const std::string& fault : *faults) text += "  - " + fault + "\n";
  }
  return text;
}

}  // namespace terrain::learn
