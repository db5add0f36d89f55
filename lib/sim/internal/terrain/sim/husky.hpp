#pragma once

#include <memory>
#include <optional>

#include "terrain/sim/plant.hpp"
#include "terrain/sim/sensors.hpp"

namespace terrain::sim {

class HuskyFeed;

/// The setbacks that a setup draws, with its overrides. Throws an Error for an override out of range.
Setbacks draw_setbacks(const TrialSetup& setup);

/// Demonstration `index` on a track, drawn anew until the scripted driver succeeds. `discarded` counts the failures.
TrialSetup successful_demonstration(const Track& track, std::uint64_t seed, std::size_t index, int& discarded);

/// The built-in plant: a Husky on a track.
class HuskyPlant final : public Plant {
 public:
  /// Of the costly sensors, those of `always` are on, and those that a connected model needs.
  explicit HuskyPlant(const TrialSetup& setup, const SensorChoice& always = {.camera = false, .lidar = false});
  ~HuskyPlant() override;

  void connect(const control::Model& model, control::Pipeline& pipeline, bool features) override;
  void reset() override;
  void advance(const Eigen::VectorXd& command) override;
  Nanoseconds read() override;
  Truth truth() const override;
  bool judges() const override { return true; }
  void refine(std::string& outcome, double& seconds) const override;

  /// Runs the trial to its finish or failure.
  Trial run(const Pilot& pilot, const std::string& method);

  const Layout& layout() const { return layout_; }
  /// These are for the scripted driver and the recorder. Whoever asks for readings must do so in every frame.
  int frame() const { return static_cast<int>(states_.size()) - 1; }
  const RobotState& state() const { return states_.back(); }
  const Readings& readings();

 private:
  TrialSetup setup_;
  Layout layout_;
  Setbacks setbacks_;
  SensorChoice choice_;
  std::optional<Robot> robot_;
  std::vector<RobotState> states_;
  std::optional<Sensors> sensors_;
  std::optional<Readings> readings_;  ///< of this frame
  std::unique_ptr<HuskyFeed> feed_;
};

}  // namespace terrain::sim
