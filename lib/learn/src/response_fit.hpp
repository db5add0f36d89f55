#pragma once

#include <optional>

#include "terrain/control/response_model.hpp"
#include "training_set.hpp"

namespace terrain::learn {

/// One behavior over some stretches: what was commanded, and what a sensor measured.
struct Answers {
  std::vector<Eigen::ArrayXd> commands;
  std::vector<Eigen::ArrayXd> measurements;
};

struct Timing {
  double gain = 1;
  double lag = 0.12;     ///< s
  double dead_time = 0;  ///< s
};

/// The gain, lag and dead time that best give the measurements from the commands, in absolute error. The lag may be
/// given. Without commands, the defaults.
Timing fit_timing(const Answers& answers, double rate_hz, std::optional<double> lag = {});

/// Finds for each behavior the gain, lag and dead time that best give the measurements from the commands, and the
/// speed that the wheels' values stand for. The gain is fitted in absolute error, so that pose jumps do not decide it.
control::ResponseModel fit_response(const TrainingSet& set);

/// The commands of a valid stretch through the lag and the dead time: what each frame's measurement answers to.
data::RowMatrix answered_commands(const control::ResponseModel& response, const data::Dataset& dataset,
                                  const data::Span& stretch);

/// The gain that the commands sent at each frame of a valid stretch meet over the next kForecastSeconds, frames × r.
/// Where they are too small to show it, it tends to the mean gain.
data::RowMatrix coming_gains(const control::ResponseModel& response, const data::Dataset& dataset,
                             const data::Span& stretch, const Eigen::VectorXd& rms);

/// The root mean square of each command.
Eigen::VectorXd command_rms(const TrainingSet& set);

}  // namespace terrain::learn
