#pragma once

#include <string>
#include <vector>

namespace terrain::streams {

/// Whole lines for the user.
struct Findings {
  std::vector<std::string> notes;     ///< choices that were made
  std::vector<std::string> warnings;  ///< what would spoil training or driving, each with its remedy
};

}  // namespace terrain::streams
