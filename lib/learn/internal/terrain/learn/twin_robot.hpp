#pragma once

#include <deque>

#include "terrain/base/random.hpp"
#include "terrain/control/pipeline.hpp"
#include "terrain/control/twin_motion.hpp"

namespace terrain::learn {

/// The seconds over which a measured behavior is a mean, as between two poses.
double measurement_span(const control::Twin::Sensors& sensors, double rate_hz);

/// Options under which a controller has the patience for the twin's measurements.
control::ControllerOptions twin_options(const control::Twin::Sensors& sensors);

/// A planner that suits the twin's delay and limits, whoever corrects it.
control::FollowerOptions planner_for(const control::Twin& twin, double rate_hz);

/// A ground's parameters, drawn from their intervals. Those that are uncertain together are drawn together.
control::Twin::Parameters draw_parameters(const control::Twin::Ground& ground, Random& random);

/// A twin in motion with its sensors, which are as late as those of the recordings. It starts at rest.
class TwinRobot {
 public:
  /// With a `seed` they are as noisy too.
  TwinRobot(const control::Twin::Parameters& parameters, const Eigen::VectorXd& range, control::Twin::Sensors sensors,
            double rate_hz, const Eigen::Vector3d& pose, std::optional<std::uint64_t> seed);

  /// What the drive makes of a command in the coming frame, for each output.
  const Eigen::VectorXd& drive(const Eigen::VectorXd& command) { return twin_.step(command); }
  /// Ends that frame, in which it made this motion and its wheels had this speed.
  void move(const Eigen::VectorXd& motion, double wheel_speed);

  /// Adds the samples that have arrived, and gives the time. `wheel_weights` is as in control::ResponseModel.
  control::Nanoseconds read(control::Pipeline& pipeline, const Eigen::VectorXd& wheel_weights);

  /// Adds a modality's features of this frame. They never quite repeat, as an image that does stops the robot.
  void show(control::Pipeline& pipeline, const std::string& modality, Eigen::VectorXd features) const;

  const Eigen::Vector3d& pose() const { return past_.back().pose; }
  /// In the frame that ended so many seconds ago.
  const Eigen::VectorXd& motion(double ago = 0) const { return state(ago).motion; }
  /// The newest measured behavior.
  const Eigen::VectorXd& measured() const { return measured_; }

 private:
  struct State {
    Eigen::Vector3d pose;
    Eigen::VectorXd motion;
    Eigen::VectorXd travel;  ///< the integral of the motion
    double wheel_speed = 0;
  };

  double now() const { return static_cast<double>(past_.size() - 1) / rate_hz_; }
  const State& state(double ago) const;
  /// Between the frames.
  template <typename Vector>
  Vector at(Vector State::*part, double time) const;
  double noise(double deviation) { return random_ ? random_->normal(0, deviation) : 0; }
  void measure(control::Pipeline& pipeline, double stamp);

  control::Twin::Sensors sensors_;
  double rate_hz_;
  control::TwinMotion twin_;
  std::optional<Random> random_;
  std::vector<State> past_;
  std::deque<Eigen::VectorXd> errors_;  ///< of the measurements within one span, the newest last
  int measurements_ = 0;
  Eigen::VectorXd measured_;
};

}  // namespace terrain::learn
