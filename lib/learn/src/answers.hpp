#pragma once

#include "training_set.hpp"

// The recorded commands as the robot answers them: what the forecasts are fitted to.

namespace terrain::learn {

/// The commands of a valid stretch through the lag and the dead time: what each frame's measurement answers to.
data::RowMatrix answered_commands(const control::ResponseModel& response, const data::Dataset& dataset,
                                  const data::Span& stretch);

/// The gain that the commands sent at each frame of a valid stretch meet over the next kForecastSeconds, frames × r.
/// Where they are too small to show it, it tends to the mean gain.
data::RowMatrix coming_gains(const control::ResponseModel& response, const data::Dataset& dataset,
                             const data::Span& stretch, const Eigen::VectorXd& rms);

/// The drive model's gain at each frame of a valid stretch, frames × r, from the commands that it answers to.
data::RowMatrix fitted_gains(const control::DriveModel& drive, const data::RowMatrix& answered);

/// The root mean square of each command.
Eigen::VectorXd command_rms(const TrainingSet& set);

}  // namespace terrain::learn
