#pragma once

#include <memory>
#include <string>
#include <vector>

#include "terrain/features/sensors.hpp"
#include "terrain/sim/plant.hpp"
#include "terrain/sim/track.hpp"
#include "terrain/sim/trial_plan.hpp"

// Users' programs as the controller or as the robot. docs/outside.md has the protocols.
// Each trial starts its own, so that no trial depends on another.

namespace terrain {
class ChildProcess;
}

namespace terrain::sim {

struct Program {
  std::string role;     ///< for messages, as in "--plant"
  std::string command;  ///< for the shell
  double timeout = 0;   ///< s for each answer
};

/// Stands in the place of an offset law.
class OutsideController {
 public:
  OutsideController(const Program& program, const control::Model& model, const TrialPlan& plan);
  ~OutsideController();

  /// Its answer, as the guard lets it through. That is zero while the reference has `stopped` the robot.
  Eigen::VectorXd command(double seconds, const control::Pipeline& pipeline, const control::Measurement& measurement,
                          const control::Request& request, bool stopped);

 private:
  std::unique_ptr<ChildProcess> program_;
  control::Controller guard_;  ///< without an offset
  Eigen::VectorXd sent_;
};

/// What an outside plant says of itself.
struct PlantOffer {
  Program program;
  std::string name = {};
  double rate_hz = 0;
  Eigen::Index behaviors = 0;
  std::vector<std::string> sensors = {};
  std::vector<TrialPlan> courses = {};  ///< each with a planner, and without name or seed
  std::uint64_t seed = 0;               ///< that it drew them from

  /// `count` trials on each of `terrains`, or of all if there are none, which take that terrain's courses in turn.
  std::vector<TrialPlan> plans(std::vector<std::string> terrains, int count) const;
};

PlantOffer greet_plant(const Program& program, std::uint64_t seed, Purpose purpose);

/// What one sensor of an outside plant measured.
struct PlantSample {
  std::string sensor;
  control::Nanoseconds time = 0;
  std::vector<double> values;  ///< of a pose, all seven

  features::Pose pose() const;
  features::ImuSample imu() const;
};

class OutsidePlant final : public Plant {
 public:
  /// The offer and the plan must outlive it. In a `demonstration` the plant's own driver holds the joystick.
  OutsidePlant(const PlantOffer& offer, const TrialPlan& plan, bool demonstration = false);
  ~OutsidePlant() override;

  void connect(const control::Model& model, control::Pipeline& pipeline, bool features) override;
  void reset() override;
  void advance(const Eigen::VectorXd& command) override;
  control::Nanoseconds read() override;
  Truth truth() const override { return truth_; }
  Eigen::VectorXd joystick() const override { return joystick_; }
  bool judges() const override { return plan_->joystick; }

  /// Those that arrived in this frame.
  const std::vector<PlantSample>& samples() const { return samples_; }

 private:
  struct Link;

  const PlantOffer* offer_;
  const TrialPlan* plan_;
  bool demonstration_;
  std::unique_ptr<Link> link_;
  Truth truth_;
  Eigen::VectorXd joystick_;
  std::vector<PlantSample> samples_;
};

}  // namespace terrain::sim
