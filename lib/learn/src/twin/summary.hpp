#pragma once

#include "terrain/control/model.hpp"

// The twin in the few numbers that the offset laws and the guard read.

namespace terrain::learn {

/// Without the wheels' weights.
control::ResponseModel response_of(const control::Twin& twin, double rate_hz);

control::DriveModel drive_of(const control::Twin& twin, const control::ResponseModel& response, double rate_hz);

}  // namespace terrain::learn
