#pragma once

#include <string>

#include "terrain/eval/trial_results.hpp"

namespace terrain::report {

/// The HTML and data with which page.js shows any trial's figures. Empty if no trial has a trace.
std::string trial_viewer_html(const eval::TrialResults& results);

}  // namespace terrain::report
