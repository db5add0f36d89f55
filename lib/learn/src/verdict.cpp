#include "terrain/learn/verdict.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "held_out.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/control/vehicle.hpp"
#include "terrain/learn/ride_along.hpp"
#include "terrain/learn/twin.hpp"
#include "twin/rehearsal.hpp"

namespace terrain::learn {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;

constexpr double kClearlyWorse = 1.2;    // a ratio of errors
constexpr double kNegligible = 0.02;     // of the largest command: a difference of errors that moves no robot
constexpr double kLeastSeconds = 1;      // held out, after the history
constexpr double kMostFeedback = 0.5;    // of a change of the robot's own speed, that W may ask for again
constexpr double kOneSided = 0.1;        // of the largest turn, that the other side must reach
constexpr double kStandingShare = 0.25;  // of the frames in which the driver went forwards
constexpr double kTwinSeconds = 30;      // of recordings, whose twin is believed before the model's own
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

/// Adds a valid stretch to each of the sums.
void gather(const control::Model& model, control::Pipeline& pipeline, const data::Dataset& dataset,
            const data::Span& stretch, const std::array<Evidence*, 2>& sums) {
  const data::Run& run = dataset.runs[stretch.run];
  const Index horizon = control::forecast_frames(dataset.rate_hz);
  const RideAlong ride = ride_along(pipeline, run, stretch, dataset.rate_hz);
  const data::RowMatrix forecast = forecast_as_sent(model, ride, run, stretch);
  const double slow = 0.1 * model.highest_behavior[0];
  for (Index row = model.history; row + horizon <= stretch.size(); ++row) {
    const Index frame = stretch.begin + row;
    const ArrayXd actual = run.actual.middleRows(frame, horizon).colwise().mean().transpose();
    const ArrayXd sent = run.sent().middleRows(frame, horizon).colwise().mean().transpose();
    const double wanted = imitated(model.method, run)(frame, 0);
    for (Evidence* evidence : sums) {
      evidence->forecast += (actual - sent - forecast.row(row).transpose().array()).abs();
      evidence->no_offset += (actual - sent).abs();
      evidence->magnitude += (actual * sent).abs();
      evidence->agreement += actual * sent;
      evidence->speed += std::abs(ride.expected(row, 0) - wanted);
      evidence->constant_speed += std::abs(model.policy.intercept[0] - wanted);
      evidence->forwards += wanted > slow ? 1 : 0;
      evidence->standing += wanted > slow && ride.expected(row, 0) < slow / 2 ? 1 : 0;
      ++evidence->frames;
    }
  }
}

bool clearly_worse(double error, double baseline, double frames, double range) {
  return error > kClearlyWorse * baseline + kNegligible * range * frames;
}

/// `by_terrain` divides `all`.
void judge_offset(const control::Model& model, const Evidence& all, const std::map<std::string, Evidence>& by_terrain,
                  Verdict& verdict) {
  const ArrayXd range = model.highest_behavior.cwiseMax(-model.lowest_behavior);
  for (Index axis = 0; axis < range.size(); ++axis) {
    const std::string word = control::Vehicle{range.size()}.name(axis);
    const bool moves = all.magnitude[axis] > std::pow(kNegligible * range[axis], 2) * all.frames;
    const auto harmed = std::ranges::find_if(by_terrain, [&](const auto& entry) {
      const Evidence& here = entry.second;
      return here.frames >= std::min(all.frames, kLeastSeconds * model.rate_hz) &&
             clearly_worse(here.forecast[axis], here.no_offset[axis], here.frames, range[axis] / 2);
    });
    if (moves && all.agreement[axis] < -0.5 * all.magnitude[axis]) {
      verdict.offset_faults.push_back(fmt::format(
          "the measured {} opposes its command; check the topics and axes with terrain-ingest --check", word));
    } else if (model.response.gain.size() > 0 && model.response.gain[axis] <= control::kLeastGain) {
      verdict.offset_faults.push_back(fmt::format(
          "the measured {} hardly follows its command; check the topics and units with terrain-ingest --check", word));
    } else if (control::law_of(model.method).forecasts && harmed != by_terrain.end()) {
      const auto& [terrain, here] = *harmed;
      verdict.offset_faults.push_back(fmt::format(
          "its offset forecasts the {} worse than no offset does{} (error {:.3f} against {:.3f}), so its correction "
          "would do harm; record more on this ground",
          word, terrain.empty() ? "" : " on " + terrain, here.forecast[axis] / here.frames,
          here.no_offset[axis] / here.frames));
    }
  }
}

/// The limits on the command are the range of the recorded ones, so a side that they lack is forbidden.
void judge_limits(const control::Model& model, Verdict& verdict) {
  if (!control::Vehicle{model.behaviors()}.steers()) return;
  const double left = model.highest_behavior[control::kYawRate];
  const double right = -model.lowest_behavior[control::kYawRate];
  if (std::min(left, right) > kOneSided * std::max(left, right)) return;
  const char* missing = std::max(left, right) <= 0 ? "left or right" : left < right ? "left" : "right";
  verdict.offset_faults.push_back(fmt::format(
      "the recordings never turn {} to speak of, so the model's limits of {:.2f} to {:.2f} rad/s do not let it; record "
      "turns to both sides",
      missing, std::min(0.0, -right), std::max(0.0, left)));
}

/// By how much of a change of the robot's own motion comes back to it, through W and the drive.
bool judge_copying(const control::Model& model, const OwnMotion& own_motion, Index axis, Verdict& verdict) {
  const bool corrects = control::law_of(model.method).make != nullptr;
  const double gain = corrects || model.response.gain.size() == 0 ? 1 : model.response.gain[axis];
  double loop = 0;
  std::vector<std::string> names;
  for (const auto& [modality, share] : own_motion.feedback(model.policy, axis)) {
    loop += gain * share;
    if (gain * share > kMostFeedback / 10) names.push_back(modality);
  }
  if (loop <= kMostFeedback) return false;
  verdict.policy_faults.push_back(fmt::format(
      "W takes its {} from what follows the robot's own motion ({}), and asks again for {:.0f}% of any change of it; "
      "{}",
      axis == control::kSpeed ? "speed" : "yaw rate", join(names), 100 * loop,
      axis == control::kSpeed ? "train on a camera or lidar that sees the ground ahead" : "use --steering route"));
  return true;
}

void judge_policy(const control::Model& model, const Evidence& evidence, Verdict& verdict) {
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

std::string rehearsal_text(const Rehearsal& rehearsal) {
  std::vector<std::string> commands;
  for (Index axis = 0; axis < std::ssize(rehearsal.largest_command); ++axis) {
    commands.push_back(fmt::format("{:.2f} for a {} of {:.2f}", rehearsal.largest_command[axis],
                                   control::Vehicle{std::ssize(rehearsal.largest_command)}.name(axis),
                                   rehearsal.largest_request[axis]));
  }
  return fmt::format(
      "On the twin, the correction takes the error of a turn and a straight from {:.3f} to {:.3f}. It commands up to "
      "{}. "
      "With 80 ms more dead time and 30% more grip, the robot may pass a request by {:.0f}%.\n",
      rehearsal.uncorrected_error, rehearsal.error, join(commands, ", and "), 100 * rehearsal.overshoot);
}

Verdict no_evidence() {
  return {{"too little of the recordings can be held out to tell; record longer runs, or lower --history"}, {}};
}

/// `tried` rides along on the frames that are `held_out` of its fit. `model` drives the twin, on the ground of `spans`.
Verdict judge(const control::Model& model, const control::Model& tried, const control::Twin& twin,
              const data::Dataset& dataset, const std::vector<data::Span>& spans,
              const std::vector<data::Span>& held_out) {
  control::Pipeline pipeline(tried, riding_options());
  Evidence all(model.behaviors());
  std::map<std::string, Evidence> by_terrain;
  for (const data::Span& stretch : data::valid_stretches(dataset, held_out)) {
    Evidence& here = by_terrain.try_emplace(dataset.runs[stretch.run].terrain, model.behaviors()).first->second;
    gather(tried, pipeline, dataset, stretch, {&all, &here});
  }
  Verdict verdict;
  verdict.held_out_seconds = all.frames / dataset.rate_hz;
  if (verdict.held_out_seconds < kLeastSeconds) return no_evidence();

  const std::vector<Retraced> drives = retrace(twin, dataset, spans);
  std::vector<std::string> modalities;
  const control::Controller controller(model);
  for (const control::InputBlock& input : controller.inputs()) modalities.push_back(input.name);
  const OwnMotion own_motion(dataset, drives, modalities);

  judge_offset(model, all, by_terrain, verdict);
  // A robot that does not follow its commands would only show the same fault again.
  if (verdict.fit_to_correct() && control::law_of(model.method).make != nullptr) {
    rehearse(model, twin, dataset, drives, own_motion, verdict);
  }
  judge_limits(model, verdict);
  verdict.copies_own_speed = judge_copying(model, own_motion, control::kSpeed, verdict);
  if (model.steering == control::Steering::kLearned && control::Vehicle{model.behaviors()}.steers()) {
    judge_copying(model, own_motion, control::kYawRate, verdict);
  }
  judge_policy(model, all, verdict);
  return verdict;
}

Verdict held_out_verdict(const control::Model& model, const data::Dataset& dataset, const Trainer& whole,
                         TrainOptions quick) {
  const std::vector<data::Span> runs = data::whole_runs(dataset);
  const Split split = hold_out_runs(dataset, data::valid_stretches(dataset, runs),
                                    model.history + control::forecast_frames(dataset.rate_hz));
  quick.solver = Solver::kAuto;
  quick.tolerance = std::max(quick.tolerance, kCheckGap);
  quick.max_iterations = kCheckIterations;
  quick.on_iteration = {};
  control::Model tried;
  try {
    Trainer trainer(dataset, whole);
    trainer.identify_roughly();
    tried = trainer.fit(split.kept, quick).model;
  } catch (const Error&) {  // the kept parts are too short for the history
    return no_evidence();
  }
  return judge(model, tried, model.twin, dataset, runs, split.held_out);
}

}  // namespace

Verdict judge_on(const control::Model& model, const data::Dataset& dataset, const std::vector<data::Span>& spans) {
  if (data::valid_stretches(dataset, spans).empty()) return no_evidence();
  return judge_on(model, dataset, spans, identify_twin(dataset, spans));
}

Verdict judge_on(const control::Model& model, const data::Dataset& dataset, const std::vector<data::Span>& spans,
                 const control::Twin& twin) {
  const bool is_sure =
      model.twin.empty() || twin.grounds[0].seconds >= std::min(kTwinSeconds, model.twin.grounds[0].seconds);
  Verdict verdict = judge(model, model, is_sure ? twin : model.twin, dataset, spans, spans);
  const control::TrainingRecord& training = model.training;
  if (!training.judged) return verdict;
  // Its own training runs cannot tell more than they did when some were held out, and no runs clear it of a fault.
  std::set<std::uint64_t> replayed;
  std::set<std::uint64_t> trained;
  for (const data::Span& span : spans) replayed.insert(data::fingerprint(dataset.runs[span.run]));
  for (const control::TrainingRun& run : training.runs) trained.insert(run.fingerprint);
  for (const auto& [faults, known] : {std::pair(&verdict.offset_faults, &training.offset_faults),
                                      std::pair(&verdict.policy_faults, &training.policy_faults)}) {
    if (replayed == trained || faults->empty()) *faults = *known;
  }
  return verdict;
}

JudgedResult train_and_judge(const data::Dataset& dataset, const TrainOptions& options) {
  Trainer whole(dataset);
  JudgedResult result{whole.fit(data::whole_runs(dataset), options), {}};
  for (std::string& warning : driving_warnings(result.model)) result.summary.warnings.push_back(std::move(warning));
  result.verdict = held_out_verdict(result.model, dataset, whole, options);
  result.model.training.judged = true;
  result.model.training.offset_faults = result.verdict.offset_faults;
  result.model.training.policy_faults = result.verdict.policy_faults;
  return result;
}

std::string verdict_words(const Verdict& verdict) {
  return verdict.fit_to_drive()     ? "fit to drive"
         : verdict.fit_to_correct() ? "fit to correct a planner or joystick, but NOT to drive by its own policy"
                                    : "NOT fit to drive";
}

std::string verdict_text(const Verdict& verdict) {
  std::string text = verdict_words(verdict) + ":";
  if (verdict.fit_to_drive()) {
    text += fmt::format(" {:.0f} s of held-out driving{} show no fault.", verdict.held_out_seconds,
                        verdict.rehearsal ? " and the twin" : "");
  }
  text += "\n";
  for (const auto* faults : {&verdict.offset_faults, &verdict.policy_faults}) {
    for (const std::string& fault : *faults) text += "  - " + fault + "\n";
  }
  if (verdict.rehearsal && verdict.fit_to_correct()) text += rehearsal_text(*verdict.rehearsal);
  return text;
}

std::vector<std::string> verdict_warnings(const std::string& name, const Verdict& verdict) {
  std::vector<std::string> warnings;
  for (const auto& [faults, way] :
       {std::pair(&verdict.offset_faults, ""), std::pair(&verdict.policy_faults, " by its own policy")}) {
    for (const std::string& fault : *faults)
      warnings.push_back(fmt::format("{} is not fit to drive{}: {}", name, way, fault));
  }
  return warnings;
}

}  // namespace terrain::learn
