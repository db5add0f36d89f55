#pragma once

#include <Eigen/Geometry>
#include <functional>
#include <string>

#include "terrain/control/pipeline.hpp"
#include "terrain/data/dataset.hpp"

namespace terrain::sim {

/// What a robot really does at one frame: for the metrics, and never for a controller.
struct Truth {
  Eigen::Vector3d position;
  Eigen::Quaterniond orientation;
  Eigen::VectorXd behavior;
  Eigen::Vector3d acceleration;  ///< in the body frame, without gravity
  std::string outcome;           ///< of the trial; empty while it goes on
};

/// A robot in one trial, whatever simulates it.
class Plant {
 public:
  virtual ~Plant() = default;

  /// Wires its sensors to a pipeline for that model, which must outlive the trial. Without `features` it need give only
  /// the measured motion.
  virtual void connect(const control::Model& model, control::Pipeline& pipeline, bool features) = 0;

  /// Goes to the start.
  virtual void reset() = 0;
  /// Drives for one frame.
  virtual void advance(const Eigen::VectorXd& command) = 0;
  /// Adds to the pipeline the samples that arrive in this frame, and returns the frame's time.
  virtual control::Nanoseconds read() = 0;
  virtual Truth truth() const = 0;
  /// What its own driver asks for in this frame; empty without one.
  virtual Eigen::VectorXd joystick() const { return {}; }

  /// Whether it has a track of its own, and ends a trial itself. Otherwise the trial ends by its route.
  virtual bool judges() const { return false; }
  /// After the last frame: what it knows better than the frames tell, of the outcome and the trial's seconds.
  virtual void refine(std::string& /*outcome*/, double& /*seconds*/) const {}
};

struct Choice {
  Eigen::VectorXd expected;
  Eigen::VectorXd command;
};

using Pilot = std::function<Choice()>;
/// Sees the truth of each frame, and gives the outcome unless the plant does.
using Judge = std::function<std::string(const Truth&)>;

/// Resets a plant and drives it to an outcome, asking the pilot once a frame. The run has that outcome, and the truth
/// and the choices of all frames.
data::Run drive(Plant& plant, double rate_hz, const Pilot& pilot, const Judge& judge = {});

}  // namespace terrain::sim
