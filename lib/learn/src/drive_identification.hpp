#pragma once

#include "terrain/control/model.hpp"
#include "training_set.hpp"

namespace terrain::learn {

/// The drive model of `consistent-plus`: the robot's response, with how its gain depends on the command, how soon the
/// gyro and the wheels answer, and the noise of each measurement.
control::DriveModel identify_drive(const TrainingSet& set, const control::ResponseModel& response);

/// The drive model's gain at each frame of a valid stretch, frames × r, from the commands that it answers to.
data::RowMatrix fitted_gains(const control::DriveModel& drive, const data::RowMatrix& answered);

}  // namespace terrain::learn
