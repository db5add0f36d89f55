#pragma once

#include "reading/stream.hpp"

// A recorder that starts late or stalls receives seconds of messages at once. Samples are in order of receipt here.

namespace terrain::ingest {

/// Whether `sample` waited in a queue with `next`: it was stamped a while before, and received just before.
bool is_queued(const Sample& sample, const Sample& next);

/// Without the queued samples, whose receive times say nothing of any clock, unless they are most.
std::vector<Sample> without_backlogs(const std::vector<Sample>& stamped);

/// For samples without stamps: the silences that ended in a heap of them, in which they must have been sent.
std::vector<TimeSpan> find_backlogs(const std::vector<Sample>& samples);

}  // namespace terrain::ingest
