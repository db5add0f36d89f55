#pragma once

#include "laws/difference_filter.hpp"
#include "laws/law.hpp"

namespace terrain::control {

/// A law on U that knows no gain, so that its last offset is all that it can tell of a behavior that is held.
class AddedOffsetLaw : public Law {
 public:
  explicit AddedOffsetLaw(const Model& model) : feedback_(model), offset_(Eigen::VectorXd::Zero(model.behaviors())) {}

  void step(const StepContext& context, Decision& decision) final {
    correct(context, feedback_, decision);
    offset_ = decision.offset;
  }

  void reset() final {
    feedback_.reset();
    offset_.setZero();
  }

  SteadyState steady(Eigen::Index axis) const final { return {1, -offset_[axis]}; }

 private:
  /// As Law::step().
  virtual void correct(const StepContext& context, DifferenceFilter& feedback, Decision& decision) = 0;

  DifferenceFilter feedback_;
  Eigen::VectorXd offset_;
};

}  // namespace terrain::control
