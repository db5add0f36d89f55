#pragma once

#include "wiring.hpp"

namespace terrain::live {

/// Throws a UsageError for options that contradict each other or are out of range.
void validate(const PilotOptions& options);

control::ControllerOptions controller_options(const control::Model& model, const PilotOptions& options,
                                              const Wiring& wiring);

}  // namespace terrain::live
