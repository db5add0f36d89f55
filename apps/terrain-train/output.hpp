#pragma once

#include <string>

#include "terrain/learn/verdict.hpp"

namespace terrain::app {

/// One line of the log.
std::string iteration_text(const learn::Iteration& iteration);

/// The result for people, and for scripts.
std::string result_text(const learn::JudgedResult& result);
std::string result_json(const learn::JudgedResult& result);

}  // namespace terrain::app
