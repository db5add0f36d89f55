#pragma once

#include <functional>
#include <string>

#include "terrain/sim/layout.hpp"
#include "terrain/sim/robot.hpp"
#include "terrain/sim/trial.hpp"

namespace terrain::sim {

struct Choice {
  Behavior expected;
  Behavior command;
};

/// Whatever drives. It is called once for each frame, from 0, with the truth; a model's pilot passes that through
/// sensors.
using Pilot = std::function<Choice(int frame, const RobotState& truth)>;

/// The setbacks that a setup draws, with its overrides. Throws an Error for an override out of range.
Setbacks draw_setbacks(const TrialSetup& setup);

/// Runs a trial to its finish or failure. `layout` is that of the setup.
Trial drive(const TrialSetup& setup, const Layout& layout, const Pilot& pilot, const std::string& method);

}  // namespace terrain::sim
