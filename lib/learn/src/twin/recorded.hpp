#pragma once

#include <vector>

#include "held_out.hpp"
#include "terrain/control/twin_motion.hpp"
#include "terrain/data/dataset.hpp"

// What the recordings show of the motion, in the form that the twin is fitted to. A signal is kept as its running sum,
// whose entry t holds all that came before frame t: a mean over any window is then one difference, at any lateness.

namespace terrain::learn {

inline constexpr double kHorizonSeconds = 2;  ///< over which the twin is to predict

/// Frames begin … end − 1 of a Drive, all valid and in one fold.
struct Interval {
  Eigen::Index begin = 0;
  Eigen::Index end = 0;
  int fold = 0;
};

/// A part of a run whose commands are known throughout, after a lead-in that repeats how it starts.
struct Drive {
  std::size_t run = 0;
  Eigen::Index origin = 0;  ///< the run's frame at index 0
  int ground = 0;
  Eigen::MatrixXd commands;         ///< frames × r
  Eigen::MatrixXd travel;           ///< (frames + 1) × outputs: running sums of the motion, by the poses if it has any
  Eigen::MatrixXd measured;         ///< (frames + 1) × r: those of the run's `actual`
  Eigen::VectorXd gyro;             ///< those of the gyro's yaw rate; empty without one that agrees with the poses
  Eigen::VectorXd wheels;           ///< those of the wheels' speed; empty without
  std::vector<Interval> intervals;  ///< that are fitted to
};

struct Recorded {
  double rate_hz = 30;
  std::vector<Drive> drives;
  std::vector<std::string> terrains;
  int folds = 1;
  Eigen::VectorXd range;  ///< as Twin::range
};

/// From valid parts. `wheel_weights` is as in control::ResponseModel.
std::vector<Drive> drives_in(const data::Dataset& dataset, const std::vector<DealtSpan>& parts,
                             const Eigen::VectorXd& wheel_weights);

/// From valid stretches, dealt into folds. Of very long recordings it takes parts that are spread over each terrain.
Recorded gather_drives(const data::Dataset& dataset, const std::vector<data::Span>& stretches,
                       const Eigen::VectorXd& wheel_weights);

/// A run's commands. Where they are unknown the last one stands for a moment, and then they are zero.
/// `known` gets, for each frame, whether it has one that was recorded or still stands.
Eigen::MatrixXd filled_commands(const data::Run& run, double rate_hz, std::vector<bool>& known);

/// Running sums of the rows.
Eigen::MatrixXd running_sums(const Eigen::Ref<const Eigen::MatrixXd>& values);

/// Running sums at an index that need not be whole. Beyond either end they go on as they ended.
inline double sum_at(const Eigen::Ref<const Eigen::VectorXd>& sums, double index) {
  const auto whole = std::clamp<Eigen::Index>(static_cast<Eigen::Index>(index), 0, sums.size() - 2);
  return sums[whole] + (index - static_cast<double>(whole)) * (sums[whole + 1] - sums[whole]);
}

/// The mean over a window, of a signal that is made `late` frames later.
inline double mean_over(const Eigen::Ref<const Eigen::VectorXd>& sums, const Interval& window, double late = 0) {
  return (sum_at(sums, static_cast<double>(window.end) - late) -
          sum_at(sums, static_cast<double>(window.begin) - late)) /
         static_cast<double>(window.end - window.begin);
}

/// Windows of `seconds` within a drive's intervals, `stride` seconds apart. An interval that is shorter, but has
/// `least` seconds, is one window.
std::vector<Interval> windows_of(const Drive& drive, double rate_hz, double seconds, double stride, double least);

/// The twin's outputs for these commands, frames × outputs, from the state in which the first has been held for ever.
Eigen::MatrixXd twin_motion(const control::Twin::Parameters& parameters, const Eigen::VectorXd& range,
                            const Eigen::MatrixXd& commands, double rate_hz);

/// The middle of the sizes; 0 if there are none.
double median_size(std::vector<double> values);

}  // namespace terrain::learn
