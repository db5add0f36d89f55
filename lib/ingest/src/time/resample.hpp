#pragma once

#include <functional>

#include "findings/diagnosis.hpp"
#include "motion/motion.hpp"
#include "sensors/modalities.hpp"
#include "terrain/data/dataset.hpp"

namespace terrain::ingest {

/// The time that the run covers: that of "actual", and within that of the commands if frames without one are invalid.
TimeSpan run_span(const Streams& streams, const RobotConfig& config);

/// Makes the frames at whole multiples of the period within `span`, and hands them to `write` a block at a time.
/// Counts them in `summary` and in the streams, and shows each to `diagnosis`. Returns the time of the first.
Nanoseconds resample(Streams& streams, Motion& motion, const Modalities& modalities, const RobotConfig& config,
                     TimeSpan span, const std::function<void(const data::Frames&)>& write, Diagnosis& diagnosis,
                     RunSummary& summary);

}  // namespace terrain::ingest
