#pragma once

#include "wiring.hpp"

namespace terrain::live {

/// The decision's reason for people, with the topic or the behavior at fault and what to do about it.
std::string decision_text(const control::Decision& decision, const Wiring& wiring);

/// Whether a reason that lets the robot drive is a fault, and not just a turn or a limit.
bool is_fault(control::Reason reason);

/// What the options leave unguarded.
std::vector<std::string> option_warnings(const PilotOptions& options, const Wiring& wiring);

}  // namespace terrain::live
