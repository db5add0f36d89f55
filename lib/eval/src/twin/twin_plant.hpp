#pragma once

#include "terrain/eval/twin_trials.hpp"

namespace terrain::eval {

/// The twin on one course. It meets the recorded features and pushes of the place that it has reached.
class TwinPlant final : public sim::Plant {
 public:
  /// All of them must outlive it. `later` seconds are added to the dead times.
  TwinPlant(const TwinTrials& trials, const TwinCourse& course, const sim::TrialPlan& plan, double later);

  void connect(const control::Model& model, control::Pipeline& pipeline, bool features) override;
  void reset() override;
  void advance(const Eigen::VectorXd& command) override;
  control::Nanoseconds read() override;
  sim::Truth truth() const override;

 private:
  Eigen::Index row() const { return static_cast<Eigen::Index>(row_); }

  const TwinTrials* trials_;
  const TwinCourse* course_;
  const data::Run* run_;
  const sim::TrialPlan* plan_;
  double later_;
  double rate_hz_;
  control::Route route_;
  control::Pipeline* pipeline_ = nullptr;
  Eigen::VectorXd wheel_weights_;
  bool features_ = false;
  std::optional<learn::TwinRobot> robot_;
  std::optional<control::RouteProgress> progress_;
  double row_ = 0;  ///< of the course's drive
};

}  // namespace terrain::eval
