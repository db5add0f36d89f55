#pragma once

#include <filesystem>

namespace terrain::report {

/// Writes folder/report.html, one page that needs no other file and no network, and returns its path.
/// The page shows what the folder holds of: results with their traces, a sweep, and the contents of its subfolders
/// tracking, previous-KIND, sweeps, models, figures (SVG) and pictures (PNG). The figures that it draws are also
/// written to folder/report-figures/.
std::filesystem::path write_report(const std::filesystem::path& folder);

}  // namespace terrain::report
