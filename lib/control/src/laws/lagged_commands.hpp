#pragma once

#include "ring.hpp"
#include "terrain/control/drive_lag.hpp"

namespace terrain::control {

/// The commands as the drive answers them: through a first-order lag, and measured a dead time later.
///   response(t) = keep · response(t − 1) + (1 − keep) · command(t − 1),  keep = exp(−period / lag)
class LaggedCommands {
 public:
  /// `lag` and `dead_time` are in seconds, one for each behavior. `memory` is the most steps that are looked back.
  LaggedCommands(const Eigen::VectorXd& lag, const Eigen::VectorXd& dead_time, double rate_hz, Eigen::Index memory)
      : keep_(lag.unaryExpr([&](double seconds) { return lag_keep(seconds, 1 / rate_hz); })),
        dead_frames_(dead_time.unaryExpr([&](double seconds) { return frames_in(seconds, rate_hz); })),
        responses_(lag.size(), memory + dead_frames_.maxCoeff() + 1) {}

  void push(const Eigen::Ref<const Eigen::VectorXd>& sent) {
    responses_.push();
    responses_[0] = keep_ * responses_[1].array() + (1 - keep_) * sent.array();
  }
  void clear() { responses_.clear(); }

  /// Through the lag alone, `steps` pushes ago.
  auto operator[](Eigen::Index steps) const { return responses_[steps]; }
  double keep(Eigen::Index axis) const { return keep_[axis]; }
  int dead_frames(Eigen::Index axis) const { return dead_frames_[axis]; }
  int longest_dead_frames() const { return dead_frames_.maxCoeff(); }

  /// What a measurement taken `measured_lag` steps ago answers to.
  double measured(Eigen::Index axis, Eigen::Index measured_lag) const {
    return responses_[measured_lag - 1 + dead_frames_[axis]][axis];
  }

  /// The mean of what the next `horizon` measurements will answer to, if `command` is held.
  double coming(Eigen::Index axis, double command, int horizon) const {
    double sum = 0;
    double response = responses_[0][axis];
    for (int ahead = 0; ahead < horizon; ++ahead) {
      const int on_its_way = dead_frames_[axis] - ahead;
      if (on_its_way <= 0) response = command + keep_[axis] * (response - command);
      sum += on_its_way > 0 ? responses_[on_its_way - 1][axis] : response;
    }
    return sum / horizon;
  }

 private:
  Eigen::ArrayXd keep_;
  Eigen::ArrayXi dead_frames_;
  Ring responses_;
};

}  // namespace terrain::control
