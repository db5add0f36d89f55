#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "terrain/eval/columns.hpp"
#include "terrain/eval/trial_results.hpp"

namespace terrain::eval {

struct SimulateOptions {
  std::vector<std::string> tracks;  ///< names or JSON files; empty: the paper's nine, or the tracking table's
  int trials = 10;                  ///< for each track and model
  std::uint64_t seed = 0;
  bool validation = false;  ///< draw from the validation stream, and leave the test stream unseen
  bool driver = true;       ///< add the scripted driver as a reference, unless the planner drives

  /// Each replaces what the seed draws.
  std::optional<double> payload;        ///< kg
  std::optional<double> tyre_pressure;  ///< share of the nominal pressure
  std::optional<double> pose_delay;     ///< s
  std::optional<double> pose_dropout;   ///< share of poses lost

  Reference reference = Reference::kPolicy;
  /// Whether trials have unseen looks and wandering poses, in turn. Unset: only under the planner.
  std::optional<bool> surprises = {};
  /// Adds "tral-relabelled": the trials of each `tral` model, said to expect its fitted gain times its commands.
  bool relabel = false;

  /// The name and the shell command of each outside program that drives a column of its own.
  std::vector<std::pair<std::string, std::string>> controllers = {};
  /// The shell command of an outside simulator, which is then the robot. `tracks` choose among its terrains.
  std::string plant = {};
  double answer_timeout = 20;  ///< s that such a program may take for a line
};

/// Drives every model on the same trials, in parallel. The results do not depend on the number of threads.
TrialResults simulate(const std::vector<NamedModel>& models, const SimulateOptions& options = {});

/// One trial of simulate(), as "TRACK/METHOD/NUMBER".
struct TrialChoice {
  std::string track;
  std::string method;
  int number = 1;

  /// A name for its picture that is safe in any folder.
  std::string file_name() const;
};

/// Throws a UsageError unless `text` names a trial that simulate() would run.
TrialChoice choose_trial(const std::string& text, const std::vector<NamedModel>& models,
                         const SimulateOptions& options);

/// Drives that trial, and returns a PNG of its track, its camera's view, and its expected against its actual path.
std::string picture_trial(const TrialChoice& choice, const std::vector<NamedModel>& models,
                          const SimulateOptions& options);

}  // namespace terrain::eval
