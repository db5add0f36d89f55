#include "laws/corrector.hpp"

#include "drive_facts.hpp"
#include "terrain/control/laws.hpp"

namespace terrain::control {

Corrector::Corrector(const Model& model, OffsetLaw choice, Eigen::Index memory)
    : law_(make_law(model, choice, memory)),
      forecasts_anything_(law_of(model.method, choice).forecasts),
      period_(1 / model.rate_hz),
      delay_(delay_of(model)),
      steady_(model.behaviors()),
      motion_(model, memory),
      commands_(model.behaviors(), std::max<Eigen::Index>(memory, model.history)),
      forecasts_(model.behaviors(), memory + 1) {}

void Corrector::sense(const Measurement& measurement, const Eigen::VectorXd* measured, Eigen::Index lag) {
  measured_ = measured;
  measured_lag_ = lag;
  motion_.push(measurement, measured_, measured_lag_);
}

std::span<const SteadyState> Corrector::steady() {
  for (Eigen::Index axis = 0; law_ && axis < std::ssize(steady_); ++axis) steady_[axis] = law_->steady(axis);
  return steady_;
}

void Corrector::correct(const Policy& policy, const Reference& reference, const Limits& limits, Decision& decision) {
  const LaggedFilter& forecast = policy.forecast();
  forecasts_.push() = forecast.intercept() + policy.trust() * (forecast.output() - forecast.intercept());
  if (!driving_) forecasts_.fill_with_newest();
  driving_ = true;
  if (!law_) return;
  const bool overridden = overridden_for_ + period_ * static_cast<double>(measured_lag_) > 0;
  law_->step({reference.now, policy.behavior(), forecast, policy.trust(), commands_, forecasts_, limits, measured_,
              measured_lag_, motion_, overridden, reference.preview()},
             decision);
}

void Corrector::sent(const Eigen::VectorXd& command) {
  commands_.push() = command;
  overridden_for_ -= period_;
}

void Corrector::replace(const Eigen::Ref<const Eigen::VectorXd>& command, bool differs) {
  if (differs) overridden_for_ = 2 * delay_;
  commands_[0] = command;
}

void Corrector::restart() {
  if (law_) law_->reset();
}

void Corrector::halt() {
  restart();
  driving_ = false;
}

void Corrector::reset() {
  halt();
  commands_.clear();
  motion_.reset();
  overridden_for_ = -INFINITY;
}

}  // namespace terrain::control
