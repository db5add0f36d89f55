#pragma once

#include <string>

#include "terrain/ingest/ingest.hpp"

namespace terrain::ingest {

/// For the terminal: each run's topics, rates, clocks, invalid frames, response and notes, and if asked its warnings.
std::string summary_text(const IngestSummary& summary, bool with_warnings);

/// {"rate_hz", "runs": [...]} with the fields of RunSummary, and a newline.
std::string summary_json(const IngestSummary& summary);

}  // namespace terrain::ingest
