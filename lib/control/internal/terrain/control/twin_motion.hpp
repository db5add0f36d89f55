#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "terrain/control/model.hpp"
#include "terrain/control/vehicle.hpp"

// The twin's equations. An output at frame t is the mean from t to t + 1, and without any delay it answers to the
// command of frame t.

namespace terrain::control {

inline constexpr double kLongestDeadTime = 1.5;  ///< s
inline constexpr double kSlowestWindUp = 0.05;   ///< 1/s

inline Eigen::Index twin_outputs(Eigen::Index behaviors) {
  return Vehicle{behaviors}.steers() ? kSideways + 1 : behaviors;
}

/// The behavior that is the first (0) or second (1) other input of an output's polynomial, or −1 if there is none.
inline Eigen::Index other_input(Eigen::Index behaviors, Eigen::Index output, int which) {
  const Eigen::Index other = which < output ? which : which + 1;
  return Vehicle{behaviors}.steers() && other < behaviors ? other : -1;
}

/// The polynomial's terms for an output's own command o and the other two, p and q, each as a share of its range.
/// Beyond the range they grow no faster than the commands.
inline std::array<double, Twin::kTerms> twin_terms(double o, double p, double q) {
  const double held_p = std::clamp(p, -1.0, 1.0);
  const double held_q = std::clamp(q, -1.0, 1.0);
  const double size_o = std::min(std::abs(o), 1.0);
  const double size_p = std::abs(held_p);
  const double size_q = std::abs(held_q);
  const double moving = std::min(1.0, 10 * (size_o + size_p + size_q));  // a bias, which a standing robot has not
  return {o, std::abs(o), o * size_o, o * size_p, o * size_q, o * held_p, o * held_q, p,
          q, size_p,      size_q,     p * held_q, p * size_q, q * size_p, moving};
}

/// The way from one command to one output, with its memory. Commands and outputs are shares of the range.
class TwinChannel {
 public:
  TwinChannel(const Eigen::Ref<const Eigen::RowVectorXd>& parameters, double period)
      : values_(parameters),
        most_change_(values_[Twin::kRampTime] > 0 ? period / values_[Twin::kRampTime] : INFINITY),
        most_(values_[Twin::kSaturation] > 0 ? 1 / values_[Twin::kSaturation] : INFINITY),
        wind_step_(std::min(1.0, period * values_[Twin::kWindUp])),
        fast_step_(period / (period + values_[Twin::kLag])),  // the mean delay is then the lag, however short
        slow_step_(period / (period + values_[Twin::kSlowLag])) {}

  /// Takes each frame's command through the rate limit and the dead band. What that takes off is integrated and added
  /// back, until the command is zero: motion then builds up slowly, and ends at once.
  double shape(double command) {
    ramped_ += std::clamp(command - ramped_, -most_change_, most_change_);
    if (ramped_ == 0) wound_ = 0;
    const double band = values_[Twin::kDeadBand];
    const double taken = std::clamp((1 - values_[Twin::kLeak]) * (ramped_ + wound_), -band, band) - wound_;
    wound_ += wind_step_ * taken;
    return ramped_ - taken;
  }
  /// The same for a command that has been held for ever.
  double hold(double command) {
    ramped_ = command;
    const double enough = std::abs(command) * (1 / (values_[Twin::kLeak] + 1e-12) - 1);
    wound_ = wind_step_ > 0 ? std::copysign(std::min(values_[Twin::kDeadBand], enough), command) : 0;
    return shape(command);
  }
  /// For shaped commands.
  double steady(double own, double first, double second) const {
    const auto terms = twin_terms(own, first, second);
    return std::clamp(values_.tail<Twin::kTerms>().dot(Eigen::Matrix<double, 1, Twin::kTerms>::Map(terms.data())),
                      -most_, most_);
  }
  /// Takes each frame's steady value through the lags.
  double respond(double steady) {
    fast_ += fast_step_ * (steady - fast_);
    slow_ += slow_step_ * (fast_ - slow_);
    return fast_ + values_[Twin::kSlowShare] * (slow_ - fast_);
  }
  /// The same for one that has been held for ever.
  double settle(double steady) { return fast_ = slow_ = steady; }

 private:
  Eigen::Matrix<double, 1, Twin::kParameters> values_;
  double most_change_;
  double most_;
  double wind_step_;
  double fast_step_;
  double slow_step_;
  double ramped_ = 0;
  double wound_ = 0;
  double fast_ = 0;
  double slow_ = 0;
};

/// The range that an output is a share of: side slip has that of the speed.
inline double output_unit(const Eigen::VectorXd& range, Eigen::Index output) {
  return range[output < range.size() ? output : kSpeed];
}

/// A twin on one ground, without noise, which starts from rest. A step allocates nothing.
class TwinMotion {
 public:
  TwinMotion(const Twin::Parameters& parameters, Eigen::VectorXd range, double rate_hz);

  /// The outputs while that command is held for one frame. Valid until the next call.
  const Eigen::VectorXd& step(const Eigen::Ref<const Eigen::VectorXd>& command);
  /// The outputs once that command has been held for ever, from which the next step goes on.
  const Eigen::VectorXd& settle(const Eigen::Ref<const Eigen::VectorXd>& command);

 private:
  double steady(Eigen::Index output) const;

  Eigen::VectorXd range_;
  Eigen::VectorXd dead_frames_;
  std::vector<TwinChannel> channels_;
  Eigen::MatrixXd past_;  ///< r × frames: a ring of shaped commands
  Eigen::Index newest_ = 0;
  Eigen::VectorXd shaped_;
  Eigen::VectorXd outputs_;
};

/// The steady outputs for each row of commands.
Eigen::MatrixXd steady_outputs(const Twin::Parameters& parameters, const Eigen::VectorXd& range,
                               const Eigen::MatrixXd& commands);

/// For each behavior, the steady output over the command, by least squares on these; 1 for one that they never give.
Eigen::VectorXd steady_gains(const Twin::Parameters& parameters, const Eigen::VectorXd& range,
                             const Eigen::MatrixXd& commands);

/// Into the range that each parameter is held to.
Twin::Parameters within_bounds(Twin::Parameters parameters);

}  // namespace terrain::control
