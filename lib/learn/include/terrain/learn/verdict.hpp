#pragma once

#include <optional>
#include <string>
#include <vector>

#include "terrain/learn/train.hpp"

namespace terrain::learn {

/// How the correction did on the twin, in a straight, a turn and a straight.
struct Rehearsal {
  double error = 0;  ///< the mean size of motion − request, summed over the behaviors
  double uncorrected_error = 0;
  std::vector<double> largest_command = {};  ///< r sizes each
  std::vector<double> largest_request = {};
  double overshoot = 0;  ///< the most that the motion passed the request by, as a share of it, on a mismatched twin too
};

/// What held-out recordings and the twin say against driving with a model. They can find faults, but cannot prove it
/// safe.
struct Verdict {
  /// Against the offset, and so against both ways to drive. Each is a clause: the finding, then the remedy.
  std::vector<std::string> offset_faults;
  /// Against W's choices. The model can still correct a planner, or follow a route at a fixed speed.
  std::vector<std::string> policy_faults;
  double held_out_seconds = 0;
  bool copies_own_speed = false;            ///< one of the policy's faults: it is handed the speed that it is to choose
  std::optional<Rehearsal> rehearsal = {};  ///< unset for a method without an offset

  bool fit_to_correct() const { return offset_faults.empty(); }
  bool fit_to_drive() const { return fit_to_correct() && policy_faults.empty(); }
};

/// Judges a model on frames that it was not fitted on, and on their twin; on its own twin if they are few. What its
/// training found against it stands too.
Verdict judge_on(const control::Model& model, const data::Dataset& dataset, const std::vector<data::Span>& spans);
/// The same, given the identify_twin() of those frames.
Verdict judge_on(const control::Model& model, const data::Dataset& dataset, const std::vector<data::Span>& spans,
                 const control::Twin& twin);

struct JudgedResult : TrainResult {
  Verdict verdict;
};

/// train(), and a verdict from a quick second fit that leaves out some runs of each terrain, or a part of its only one.
JudgedResult train_and_judge(const data::Dataset& dataset, const TrainOptions& options);

/// Such as "fit to drive".
std::string verdict_words(const Verdict& verdict);

/// The verdict in plain words: a sentence, then a line for each fault.
std::string verdict_text(const Verdict& verdict);

/// Its faults, each as a sentence about the model of that name.
std::vector<std::string> verdict_warnings(const std::string& name, const Verdict& verdict);

}  // namespace terrain::learn
