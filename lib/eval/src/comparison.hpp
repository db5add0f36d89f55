#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "terrain/eval/metric_list.hpp"

namespace terrain::eval {

/// Trials by terrain and method, and the statistics of any set of terrains. The trials must outlive it.
class TrialIndex {
 public:
  using Terrains = std::vector<std::string>;

  explicit TrialIndex(const std::vector<Trial>& trials);

  /// Whether the method has a trial there that counts in means.
  bool has_success(const std::string& terrain, const std::string& method) const;

  /// Counts failures on all of `terrains`, and takes means on those of `averaged`, each with the same weight.
  TrialRow row(const std::string& method, const Terrains& terrains, const Terrains& averaged) const;

  /// One for each metric that both methods have on some of `terrains`, and one for the failure rate.
  std::vector<Difference> differences(const std::string& method, const std::string& baseline,
                                      const Terrains& terrains) const;

 private:
  using Trials = std::vector<const Trial*>;

  const Trials& trials_of(const std::string& terrain, const std::string& method) const;
  std::optional<Difference> difference(const std::string& method, const std::string& baseline, const Terrains& terrains,
                                       const Metric* metric) const;

  bool replicated_;
  std::map<std::pair<std::string, std::string>, Trials> cells_;  ///< each sorted by replicate and seed
};

}  // namespace terrain::eval
