#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "answer.hpp"
#include "table_sets.hpp"
#include "terrain/base/text.hpp"

namespace terrain::report {
namespace {

std::optional<eval::Difference> overall(const eval::TrialResults& results, const char* metric,
                                        const std::string& method, const std::string& baseline) {
  return eval::find_difference(results.mean_differences, eval::kAllTerrains, metric, method, baseline);
}

std::vector<std::string> contenders(const eval::TrialResults& results) {
  std::vector<std::string> methods = results.methods;
  std::erase_if(methods, [&](const std::string& method) { return is_reference(results, method); });
  return methods;
}

/// Whether another contender fails significantly less often. Means over its few successes would flatter it.
bool fails_more(const eval::TrialResults& results, const std::string& method) {
  return std::ranges::any_of(contenders(results), [&](const std::string& rival) {
    const auto difference = overall(results, eval::kFailureRate, method, rival);
    return difference && difference->mean > 0 && difference->is_significant();
  });
}

/// The leader's inconsistency less that of the nearest contender: of those that fail no more often, if there are any.
std::optional<eval::Difference> narrowest_lead(const eval::TrialResults& results, const std::string& leader) {
  std::optional<eval::Difference> narrowest;
  const auto nearness = [&](const eval::Difference& lead) {
    return std::tuple(!fails_more(results, lead.baseline), !lead.is_significant(),
                      lead.mean / std::max(lead.baseline_mean, 1e-12));
  };
  for (const std::string& rival : contenders(results)) {
    const auto lead = overall(results, eval::kInconsistency.key, leader, rival);
    if (lead && (!narrowest || nearness(*lead) > nearness(*narrowest))) narrowest = lead;
  }
  return narrowest;
}

std::string failures_text(const eval::TrialResults& results, const std::string& method) {
  const eval::TrialRow* row = find_row(results.means, eval::kAllTerrains, method);
  return row != nullptr ? fmt::format("{} of {}", row->failures, row->trials) : "none";
}

/// How the leader stands to its nearest rival in everything but the inconsistency.
std::string other_metrics_text(const eval::TrialResults& results, const std::string& leader, const std::string& rival) {
  std::vector<std::string> better;
  std::vector<std::string> worse;
  std::vector<std::string> level;
  std::vector<std::string> untested;
  const auto sort_in = [&](const eval::Difference& difference, const std::string& text) {
    if (!difference.interval) {
      untested.push_back(text);
    } else if (!difference.is_significant()) {
      level.push_back(text);
    } else {
      (difference.mean < 0 ? better : worse).push_back(text);
    }
  };
  if (const auto failures = overall(results, eval::kFailureRate, leader, rival)) {
    sort_in(*failures,
            fmt::format("failures ({} against {})", failures_text(results, leader), failures_text(results, rival)));
  }
  for (const eval::Metric& metric : {eval::kCrossTrack, eval::kTraversalTime, eval::kSmoothedJerkiness}) {
    if (const auto difference = overall(results, metric.key, leader, rival)) {
      sort_in(*difference,
              fmt::format("{} ({})", metric.name, percent_text(difference->mean, difference->baseline_mean)));
    }
  }
  std::vector<std::string> parts;
  if (!better.empty()) parts.push_back("significantly better in " + listed(better));
  if (!worse.empty()) parts.push_back("significantly worse in " + listed(worse));
  if (!level.empty()) parts.push_back("not significantly different in " + listed(level));
  if (!untested.empty()) parts.push_back("too little tried to be judged in " + listed(untested));
  return fmt::format("Against {}, it is {}.", rival, join(parts, "; "));
}

void add_caveats(const eval::TrialResults& results, const std::string& leader, const std::string& rival,
                 Answer& answer) {
  std::vector<std::string> as_good;
  for (const std::string& method : results.methods) {
    const auto lead = overall(results, eval::kInconsistency.key, leader, method);
    if (!lead || method == rival) continue;
    if (is_reference(results, method) && (lead->mean > 0 || (lead->interval && !lead->is_significant()))) {
      as_good.push_back(method);
    } else if (lead->mean > 0 && fails_more(results, method)) {
      answer.sentences.push_back(fmt::format("{} has less inconsistency where it succeeds, but fails {} trials.",
                                             method, failures_text(results, method)));
    }
  }
  if (!as_good.empty()) {
    answer.sentences.push_back(
        fmt::format("It does not beat {}, shown for comparison, in inconsistency.", listed(as_good)));
  }
  if (!has_common_reference(results)) {
    answer.sentences.emplace_back(
        "Each method is scored against what it expects itself, and expecting less lowers the inconsistency.");
  }
}

void compare_with_rival(const eval::TrialResults& results, const eval::Difference& lead, Answer& answer) {
  const bool clear = lead.is_significant() && lead.mean < 0;
  const bool by_failures = fails_more(results, lead.baseline);
  answer.headline =
      clear || by_failures
          ? lead.method + " did best."
          : fmt::format("No method is clearly best: the lead of {} over {} may be chance.", lead.method, lead.baseline);
  if (!clear && by_failures) answer.sentences.emplace_back("It wins by failing significantly less often.");
  const std::string basis =
      fmt::format("{} trials on {}{}", lead.paired ? "paired" : "unpaired", counted(lead.terrains, "terrain"),
                  results.replicates > 1 ? fmt::format(" and {} {}", results.replicates, replicate_word(results)) : "");
  answer.sentences.push_back(fmt::format(
      "Against {}, the next best, the inconsistency of {} is {}. {}", lead.baseline, lead.method, change_text(lead),
      !lead.interval          ? "There are too few trials to tell whether that is significant."
      : lead.is_significant() ? "That is significant, from " + basis + "."
                              : "That is not significant, from " + basis + "."));
  answer.sentences.push_back(other_metrics_text(results, lead.method, lead.baseline));
  add_caveats(results, lead.method, lead.baseline, answer);
}

/// Where there is no second method with successes.
void describe_alone(const eval::TrialResults& results, const std::string& method, Answer& answer) {
  const eval::TrialRow* row = find_row(results.means, eval::kAllTerrains, method);
  if (row == nullptr) return;
  answer.headline =
      fmt::format("{} succeeded in {} of {}.", method, row->trials - row->failures, counted(row->trials, "trial"));
  std::vector<std::string> figures;
  for (const eval::Metric& metric : {eval::kInconsistency, eval::kCrossTrack, eval::kTraversalTime}) {
    if (const auto& estimate = row->*metric.estimate) {
      figures.emplace_back(
          trim(fmt::format("its {} is {:.{}f} {}", metric.name, estimate->mean, metric.decimals, metric.unit)));
    }
  }
  if (!figures.empty()) answer.sentences.push_back("On average, " + listed(figures) + ".");
  if (contenders(results).size() > 1) {
    answer.sentences.emplace_back("No other method has successes on the same terrain, to compare it with.");
  }
}

/// The methods over all terrains; for a single method, its terrains. Without means to compare, the failure rates.
DotChart comparison_chart(const eval::TrialResults& results, const std::string& leader) {
  const bool by_method = results.methods.size() > 1;
  DotChart means{.title = by_method ? "Inconsistency of each method" : "Inconsistency on each terrain",
                 .value_label = "Mean",
                 .series = {{}},
                 .highlighted = leader,
                 .lower_is_better = true};
  DotChart failures = means;
  failures.title = by_method ? "Failure rate of each method" : "Failure rate on each terrain";
  failures.value_label = "Percent";
  for (const eval::TrialRow& row : by_method ? results.means : results.rows) {
    if (by_method && row.terrain != eval::kAllTerrains) continue;
    means.labels.push_back(by_method ? row.method : row.terrain);
    means.series[0].dots.push_back(dot_of(row.inconsistency));
    failures.series[0].dots.push_back(
        {100.0 * row.failures / row.trials, 100 * row.failure_rate_interval.low, 100 * row.failure_rate_interval.high});
  }
  failures.labels = means.labels;
  DotChart& chosen = means.points() > 1 ? means : failures;
  chosen.title = marked_title(chosen.title, results);
  return chosen;
}

}  // namespace

std::string leading_method(const eval::TrialResults& results) {
  std::string leader;
  std::tuple<bool, bool, int> best;
  for (const std::string& method : contenders(results)) {
    const eval::TrialRow* row = find_row(results.means, eval::kAllTerrains, method);
    int beaten = 0;
    for (const std::string& rival : contenders(results)) {
      const auto lead = overall(results, eval::kInconsistency.key, method, rival);
      beaten += lead && lead->mean < 0 && !fails_more(results, rival) ? 1 : 0;
    }
    const std::tuple standing(row != nullptr && row->failures < row->trials, !fails_more(results, method), beaten);
    if (!leader.empty() && standing <= best) continue;
    leader = method;
    best = standing;
  }
  return leader;
}

Answer answer_of(const eval::TrialResults& results) {
  const std::string leader = leading_method(results);
  Answer answer{"", {}, comparison_chart(results, leader)};
  if (const auto lead = narrowest_lead(results, leader)) {
    compare_with_rival(results, *lead, answer);
  } else if (!results.methods.empty()) {
    describe_alone(results, leader.empty() ? results.methods.front() : leader, answer);
  }
  const auto is_against_leader = [&](const std::string& warning) {
    return warning.starts_with(leader + " is not fit to drive:");
  };
  if (const auto fault = std::ranges::find_if(results.warnings, is_against_leader); fault != results.warnings.end()) {
    answer.sentences.insert(answer.sentences.begin(), "But " + *fault + ".");
  }
  return answer;
}

}  // namespace terrain::report
