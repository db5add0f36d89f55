#pragma once

#include "terrain/control/drive_model.hpp"
#include "training_set.hpp"

namespace terrain::learn {

/// Finds, for each behavior, the gain, lag, dead time and observer time that best forecast the mean measurement over
/// the next kForecastSeconds. The error is absolute, not squared, so that pose jumps do not decide.
/// Throws an Error if no valid stretch is long enough.
control::DriveModel identify_drive(const TrainingSet& set);

/// What the drive model leaves unexplained in a valid stretch, frames × r. Each row holds the remainder that a command
/// sent at that frame will meet: it is measured a dead time later.
data::RowMatrix drive_remainder(const control::DriveModel& drive, const data::Dataset& dataset,
                                const data::Span& stretch);

}  // namespace terrain::learn
