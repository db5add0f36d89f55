#pragma once

#include <string>

#include "terrain/ingest/edit_runs.hpp"
#include "terrain/ingest/ingest.hpp"

namespace terrain::ingest {

/// For the terminal: each run's topics, rates, clocks, invalid frames, response and notes, and for a check its plots
/// and warnings. No line is wider than `width`, if that is given. Without it, tables and plots fit
/// terminal_width(), and sentences stay whole.
std::string summary_text(const IngestSummary& summary, bool as_check, std::optional<std::size_t> width);

/// A line for each run, or {"runs": [labels...], "dropped": [names...]}.
std::string edit_text(const EditSummary& summary, bool as_json);

/// {"rate_hz", "runs": [...]} with the fields of RunSummary, and a newline.
std::string summary_json(const IngestSummary& summary);

}  // namespace terrain::ingest
