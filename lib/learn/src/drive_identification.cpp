#include "drive_identification.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "series.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/parallel.hpp"

namespace terrain::learn {
namespace {

using Eigen::ArrayXd;
using Eigen::Index;

constexpr std::array kLags = {0.02, 0.05, 0.08, 0.12, 0.17, 0.24, 0.35, 0.5, 0.75, 1.2, 2.0};  // s
constexpr std::array kObserverTimes = {0.1, 0.15, 0.25, 0.4, 0.6, 1.0, 1.5, 2.5};              // s
constexpr double kLongestDeadTime = 1.2;                                                       // s
constexpr double kLeastGain = 0.1;
constexpr double kMostGain = 3;

/// One behavior in one valid stretch.
struct Response {
  ArrayXd command;
  ArrayXd measured;
};

Response response_of(const data::Dataset& dataset, const data::Span& stretch, Index axis) {
  const data::Run& run = dataset.runs[stretch.run];
  return {run.sent().col(axis).segment(stretch.begin, stretch.size()),
          run.actual.col(axis).segment(stretch.begin, stretch.size())};
}

struct Candidate {
  double lag = kLags[3];
  Index dead_frames = 0;
  double observer_time = kObserverTimes[3];
  double gain = 1;
  double error = std::numeric_limits<double>::infinity();
};

class AxisFit {
 public:
  AxisFit(const TrainingSet& set, Index axis)
      : rate_hz_(set.dataset().rate_hz), horizon_(control::forecast_frames(rate_hz_)) {
    for (const data::Span& stretch : set.stretches()) {
      if (stretch.size() <= horizon_) continue;
      responses_.push_back(response_of(set.dataset(), stretch, axis));
      forecasts_ += stretch.size() - horizon_;
    }
    if (forecasts_ == 0) {
      throw Error(data::describe(set.dataset().runs[0]),
                  "no run has enough valid frames in a row to identify the drive", "record drives of several seconds");
    }
  }

  /// Searches lag and dead time together, since they trade off, and the observer time in turn with them.
  Candidate best() const {
    const auto longest = static_cast<Index>(kLongestDeadTime * rate_hz_);
    const Index stride = std::max<Index>(1, std::lround(rate_hz_ / 30));
    Candidate best;
    for (int round = 0; round < 2; ++round) {
      std::vector<Candidate> tries;
      for (Index dead_frames = 0; dead_frames <= longest; dead_frames += stride) {
        for (const double lag : kLags) tries.push_back({lag, dead_frames, best.observer_time});
      }
      best = best_of(tries);
      tries.clear();
      for (const double seconds : kObserverTimes) tries.push_back({best.lag, best.dead_frames, seconds});
      best = best_of(tries);
    }
    return best;
  }

  /// The mean absolute error of the observer's estimate of the next measurement.
  double noise(const Candidate& drive) const {
    double sum = 0;
    for (const Response& response : responses_) {
      const ArrayXd remainder = response.measured - drive.gain * modelled(response, drive);
      sum += (remainder - shifted(low_pass(remainder, drive.observer_time, rate_hz_), 1)).abs().sum();
    }
    return sum / static_cast<double>(frames());
  }

  double reach() const {
    double sum = 0;
    for (const Response& response : responses_) sum += response.command.square().sum();
    return std::sqrt(sum / static_cast<double>(frames()));
  }

 private:
  Index frames() const { return forecasts_ + std::ssize(responses_) * horizon_; }

  ArrayXd modelled(const Response& response, const Candidate& drive) const {
    return shifted(low_pass(response.command, drive.lag, rate_hz_), drive.dead_frames);
  }

  /// For each frame but the first: the mean of the next `horizon_` values less the running mean of those before.
  void write_changes(const ArrayXd& values, double observer_time, double*& changes) const {
    const ArrayXd past = low_pass(values, observer_time, rate_hz_);
    double coming = values.head(horizon_).sum();
    for (Index frame = 0; frame + horizon_ < values.size(); ++frame) {
      coming += values[frame + horizon_] - values[frame];
      *changes++ = coming / static_cast<double>(horizon_) - past[frame];
    }
  }

  /// The forecast's error is linear in the gain, which reweighted least squares then finds.
  void fit_gain(Candidate& drive) const {
    ArrayXd cause(forecasts_);
    ArrayXd effect(forecasts_);
    double* next_cause = cause.data();
    double* next_effect = effect.data();
    for (const Response& response : responses_) {
      write_changes(modelled(response, drive), drive.observer_time, next_cause);
      write_changes(response.measured, drive.observer_time, next_effect);
    }
    ArrayXd weighted = cause;
    for (int round = 0; round < 6; ++round) {
      const double excitation = (weighted * cause).sum();
      if (excitation > 1e-12) drive.gain = std::clamp((weighted * effect).sum() / excitation, kLeastGain, kMostGain);
      drive.error = (effect - drive.gain * cause).abs().mean();
      weighted = cause / ((effect - drive.gain * cause).abs() + 0.1 * drive.error + 1e-12);
    }
  }

  Candidate best_of(std::vector<Candidate>& tries) const {
    parallel_for(tries.size(), [&](std::size_t index) { fit_gain(tries[index]); });
    return *std::ranges::min_element(tries, {}, &Candidate::error);
  }

  double rate_hz_;
  Index horizon_;
  std::vector<Response> responses_;
  Index forecasts_ = 0;
};

}  // namespace

control::DriveModel identify_drive(const TrainingSet& set) {
  constexpr double kFloor = 1e-3;  // keeps the observer well posed on exact or constant data
  const Index r = set.dataset().runs.front().expected.cols();
  control::DriveModel drive;
  for (auto* part : {&drive.gain, &drive.lag, &drive.dead_time, &drive.observer_time, &drive.noise, &drive.reach})
    part->resize(r);
  for (Index axis = 0; axis < r; ++axis) {
    const AxisFit fit(set, axis);
    const Candidate best = fit.best();
    drive.gain[axis] = best.gain;
    drive.lag[axis] = best.lag;
    drive.dead_time[axis] = static_cast<double>(best.dead_frames) / set.dataset().rate_hz;
    drive.observer_time[axis] = best.observer_time;
    drive.reach[axis] = std::max(fit.reach(), kFloor);
    drive.noise[axis] = std::max(fit.noise(best), 0.02 * drive.reach[axis]);
  }
  return drive;
}

data::RowMatrix drive_remainder(const control::DriveModel& drive, const data::Dataset& dataset,
                                const data::Span& stretch) {
  data::RowMatrix remainder(stretch.size(), drive.gain.size());
  for (Index axis = 0; axis < remainder.cols(); ++axis) {
    const Response response = response_of(dataset, stretch, axis);
    const Index dead_frames = std::lround(drive.dead_time[axis] * dataset.rate_hz);
    const ArrayXd modelled = shifted(low_pass(response.command, drive.lag[axis], dataset.rate_hz), dead_frames);
    remainder.col(axis) = shifted(response.measured - drive.gain[axis] * modelled, -dead_frames);
  }
  return remainder;
}

}  // namespace terrain::learn
