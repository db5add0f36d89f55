#include "guard/measurement_watch.hpp"

#include "drive_facts.hpp"

namespace terrain::control {
namespace {

constexpr double kImpossibleRanges = 10;  // times the widest range of commands

}  // namespace

MeasurementWatch::MeasurementWatch(const Model& model, const Limits& limits, double stale_after)
    : fresh_(stale_after, 1 / model.rate_hz),
      stale_after_(stale_after),
      rate_hz_(model.rate_hz),
      most_(kImpossibleRanges * (limits.highest() - limits.lowest()).maxCoeff()),
      measured_(model.behaviors()) {}

void MeasurementWatch::push(const Measurement& measurement) {
  usable_ = std::ssize(measurement.behavior) == measured_.size() && fresh_.accepts(measurement.age);
  if (usable_) {
    measured_ = Eigen::VectorXd::Map(measurement.behavior.data(), measured_.size());
    usable_ = (measured_.array().abs() <= most_).all();
  }
  age_ = usable_ ? std::max(0.0, measurement.age) : age_ + 1 / rate_hz_;
  lag_ = usable_ ? steps_back(measurement.age, rate_hz_) : 1;
}

void MeasurementWatch::reset() {
  fresh_.reset();
  age_ = INFINITY;
}

}  // namespace terrain::control
