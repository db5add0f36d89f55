#pragma once

#include "terrain/learn/own_motion.hpp"
#include "terrain/learn/verdict.hpp"

namespace terrain::learn {

/// Lets the model correct a straight, a turn and a straight on the twin's most and least slippery ground among those of
/// the drives: as identified, and with more dead time and another gain. Sets the verdict's rehearsal, and adds ringing
/// or a runaway to its offset faults.
void rehearse(const control::Model& model, const control::Twin& twin, const data::Dataset& dataset,
              const std::vector<Retraced>& drives, const OwnMotion& own_motion, Verdict& verdict);

}  // namespace terrain::learn
