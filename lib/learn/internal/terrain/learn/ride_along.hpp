#pragma once

#include "terrain/control/pipeline.hpp"
#include "terrain/data/dataset.hpp"

namespace terrain::learn {

/// What a controller puts out when it rides along on a recording, frames × r each.
struct RideAlong {
  data::RowMatrix expected;
  data::RowMatrix forecast;
};

/// The options of a controller that rides along: it takes the recording as it is.
control::ControllerOptions riding_options(control::OffsetLaw law = control::OffsetLaw::kModel);

/// At each frame of a valid stretch the controller gets that frame's features, and the measurement, gyro, wheels and
/// command of the frame before.
RideAlong ride_along(control::Pipeline& pipeline, const data::Run& run, const data::Span& span, double rate_hz);

/// A forecast is made for the last command held. This is what it says of the commands that were really sent in the next
/// kForecastSeconds: the robot's response to their change is added. Rows without that much after them are not changed.
data::RowMatrix forecast_as_sent(const control::Model& model, const RideAlong& ride, const data::Run& run,
                                 const data::Span& span);

/// Whether these settings of the modality `imu`, and this many values, begin with the gyro's three turn rates.
bool has_turn_rates(const std::map<std::string, std::string>& feature_settings, Eigen::Index imu_width);

/// The gyro's yaw rate at each frame; empty if the run has none.
Eigen::VectorXd gyro_of(const data::Run& run);

/// The behavior of a run that a method's policy imitates.
const data::RowMatrix& imitated(control::Method method, const data::Run& run);

}  // namespace terrain::learn
