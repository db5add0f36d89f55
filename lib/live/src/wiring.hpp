#pragma once

#include <string>
#include <vector>

#include "terrain/live/commands.hpp"
#include "terrain/streams/config.hpp"

namespace terrain::live {

using streams::Role;

/// One topic in one role. "expected" is the input, and "command" is what the base gets.
struct Wire {
  Role role;
  Source source;
  bool needed = false;                    ///< the robot stops without it
  double max_age = 0;                     ///< s for which a sample is usable
  std::vector<std::string> modalities{};  ///< that it gives
};

/// What to listen to, and how to read it.
struct Wiring {
  streams::RobotConfig config;  ///< with the model's feature settings
  std::vector<Wire> wires;
  std::vector<Source> sources;  ///< each topic once
  std::string command_type;
  bool sends_angles = false;

  const Wire* find(const Role& role) const;
};

/// The model with zero weights for what this way of driving does not read.
control::Model model_for(control::Model model, const PilotOptions& options);

/// Takes the result of model_for(). Throws an Error for a sensor whose topic is unknown.
Wiring wire_up(const control::Model& model, const PilotOptions& options, const std::string& name);

}  // namespace terrain::live
