#pragma once

#include <string>
#include <vector>

#include "terrain/eval/metric_list.hpp"
#include "terrain/eval/replay.hpp"
#include "terrain/report/charts.hpp"

// What results come to, in words and in one chart.
namespace terrain::report {

struct Answer {
  std::string headline;                ///< one sentence
  std::vector<std::string> sentences;  ///< by how much, how surely, and at what cost
  DotChart chart;                      ///< to be shown only if it has several points
};

Answer answer_of(const eval::TrialResults& results);
Answer answer_of(const eval::ReplayResults& results);

/// The method to beat: among those that are no reference, and fail no more often than another beyond chance, the one
/// whose inconsistency is lower than that of most others. Empty if there is none.
std::string leading_method(const eval::TrialResults& results);

/// The mean of `values` less `baseline`, with a paired interval that is meant as a share of the baseline.
/// Both hold one value for each run; a run for which either is NaN is left out.
eval::Difference difference_over_runs(const std::vector<double>& values, const std::vector<double>& baseline);

/// "−12%": a change as a share of its baseline.
std::string percent_text(double change, double baseline);

/// "12% lower (95% interval −15% to −9%)".
std::string change_text(const eval::Difference& difference);

/// "Cross-track error (m)".
std::string title_of(const eval::Metric& metric);

}  // namespace terrain::report
