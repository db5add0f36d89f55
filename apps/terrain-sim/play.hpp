#pragma once

#include "common/command_line.hpp"

namespace terrain::app {

struct PlayFlags {
  std::vector<std::string> datasets;
  std::string model;
  std::string output;
};

/// The subcommand `play`.
void add_play(CommandLine& line, PlayFlags& flags);

}  // namespace terrain::app
