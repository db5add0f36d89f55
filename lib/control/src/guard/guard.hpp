#pragma once

#include <vector>

#include "guard/governor.hpp"
#include "guard/measurement_watch.hpp"
#include "guard/response_watch.hpp"

namespace terrain::control {

/// Decides what may be believed and what may be sent, for every law and every way to drive.
///
/// In each step: watch() the measurement, admit() the reference, let the law correct that, and release() its command.
class Guard {
 public:
  /// `open_loop` is the law before it has learned anything.
  Guard(const Model& model, const ControllerOptions& options, std::span<const SteadyState> open_loop);

  /// Returns whether a behavior has begun to answer again, so that what a law made of its silence must be dropped.
  bool watch(const Measurement& measurement, const Eigen::Ref<const Eigen::VectorXd>& last_command);
  const MeasurementWatch& measurement() const { return measurement_; }
  const ResponseWatch& response() const { return response_; }
  /// Whether the robot moves, or for all that is known does so.
  bool moving() const { return moving_; }
  bool has_fresh_pose(const Measurement& given) { return given.pose && fresh_pose_.accepts(given.pose_age); }
  bool is_fresh(const Request& request) { return fresh_request_.accepts(request.age); }

  /// The reason to stop if the reference cannot be driven at all.
  Verdict refusal(const Reference& reference) const;
  /// Shrinks the reference to what the law can reach, and sets this step's limits.
  Verdict admit(Reference& reference, std::span<const SteadyState> law,
                const Eigen::Ref<const Eigen::VectorXd>& last_command);
  const Limits& limits() const { return limits_; }
  Verdict release(Eigen::VectorXd& command) const { return limits_.clamp(command); }

  /// Someone else's command has gone out.
  void give_way(const Eigen::Ref<const Eigen::VectorXd>& command) { governor_.restart_from(command); }
  void halt();
  void reset();

 private:
  bool trusting_;
  Eigen::VectorXd gain_;  ///< of the drive, as fitted
  std::vector<SteadyState> open_loop_;
  std::vector<SteadyState> believed_;  ///< the law's, and open_loop_ for a behavior that does not answer
  Limits limits_;
  Governor governor_;
  MeasurementWatch measurement_;
  ResponseWatch response_;
  Freshness fresh_pose_;
  Freshness fresh_request_;
  Eigen::VectorXd expected_;  ///< the last reference, as it came and as it was admitted
  Eigen::VectorXd asked_;
  bool moving_ = false;
};

}  // namespace terrain::control
