#include <fmt/core.h>

#include <cmath>

#include "answer.hpp"
#include "replay_columns.hpp"
#include "table_sets.hpp"

namespace terrain::report {
namespace {

eval::Difference replay_lead(const eval::ReplayResults& results, const ReplayColumn& column,
                             const ReplayColumn& baseline) {
  return difference_over_runs(column.by_run(results, eval::kAllTerrains), baseline.by_run(results, eval::kAllTerrains));
}

/// Lowest first.
std::vector<ReplayColumn> ranked_columns(const eval::ReplayResults& results, std::vector<ReplayColumn> columns) {
  std::ranges::stable_sort(
      columns, {}, [&](const ReplayColumn& column) { return replay_lead(results, column, column).baseline_mean; });
  return columns;
}

std::string judged_change(const eval::Difference& difference) {
  return change_text(difference) + (!difference.interval          ? ""
                                    : difference.is_significant() ? ", which is significant"
                                                                  : ", which is not significant");
}

/// Adds a sentence and a series for one behavior. Returns its best model's forecast less "no offset".
std::optional<eval::Difference> add_forecast(const eval::ReplayResults& results, std::size_t behavior, Answer& answer) {
  const std::vector<ReplayColumn> columns = forecast_columns(results, behavior);
  if (columns.size() <= kForecastBaselines) return std::nullopt;
  const ReplayColumn best = ranked_columns(results, {columns.begin() + kForecastBaselines, columns.end()}).front();
  eval::Difference lead = replay_lead(results, best, columns[0]);
  if (!(lead.baseline_mean > 0)) return std::nullopt;
  lead.method = best.title;
  answer.sentences.push_back(
      fmt::format("In {}, the forecast error of {} against no offset is {}. Against the last difference it is {}.",
                  results.behaviors[behavior], best.title, judged_change(lead),
                  judged_change(replay_lead(results, best, columns[1]))));

  DotSeries& series = answer.chart.series.emplace_back(DotSeries{results.behaviors[behavior]});
  answer.chart.labels.clear();
  for (const ReplayColumn& column : columns) {
    const eval::Difference change = replay_lead(results, column, columns[0]);
    const auto share = [&](double value) { return 100 + 100 * value / change.baseline_mean; };
    const eval::Interval interval = change.interval.value_or(eval::Interval{NAN, NAN});
    answer.chart.labels.push_back(column.title);
    series.dots.push_back({share(change.mean), share(interval.low), share(interval.high)});
  }
  return lead;
}

std::string forecast_headline(const std::vector<std::pair<std::string, eval::Difference>>& leads) {
  std::vector<std::string> parts;
  std::string subject;
  for (const auto& [behavior, lead] : leads) {
    const std::string who = lead.method == subject ? "" : "the forecast of " + lead.method + " has ";
    subject = lead.method;
    parts.push_back(fmt::format("{}{:.0f}% {} error{} in {}{}", who, 100 * std::abs(lead.mean) / lead.baseline_mean,
                                lead.mean <= 0 ? "less" : "more", parts.empty() ? " than no offset" : "",
                                behavior.substr(0, behavior.find(" (")),
                                lead.interval && !lead.is_significant() ? " (perhaps by chance)" : ""));
  }
  return "T" + listed(parts).substr(1) + ".";
}

}  // namespace

Answer answer_of(const eval::ReplayResults& results) {
  Answer answer;
  answer.chart = {marked_title("Error of the 0.5 s forecast", results), "Percent of that of no offset"};
  answer.chart.lower_is_better = true;
  std::vector<std::pair<std::string, eval::Difference>> leads;
  for (std::size_t behavior = 0; behavior < results.behaviors.size(); ++behavior) {
    if (const auto lead = add_forecast(results, behavior, answer))
      leads.emplace_back(results.behaviors[behavior], *lead);
  }
  const auto models =
      ranked_columns(results, model_columns(results, [](const eval::ReplayRow& row) {
                       return std::isfinite(row.inconsistency) ? std::optional(row.inconsistency) : std::nullopt;
                     }));
  const std::string motion = models.empty()
                                 ? "No prediction error is given for a policy that copies the robot's own speed."
                                 : fmt::format("The motion that {} predicts has {} {:.3f} per second.", models[0].title,
                                               models.size() > 1 ? "the lowest error," : "an error of",
                                               replay_lead(results, models[0], models[0]).baseline_mean);
  answer.headline = leads.empty() ? motion : forecast_headline(leads);
  if (!leads.empty()) answer.sentences.push_back(motion);
  if (models.size() > 1) {
    answer.sentences.push_back(fmt::format("Against {}, that is {}.", models[1].title,
                                           judged_change(replay_lead(results, models[0], models[1]))));
  }
  if (leads.empty()) {
    answer.chart = {.title = marked_title("Prediction error per second", results),
                    .value_label = "Mean",
                    .series = {{}},
                    .lower_is_better = true};
    for (const ReplayColumn& model : models) {
      answer.chart.labels.push_back(model.title);
      answer.chart.series[0].dots.push_back(dot_of(eval::estimate(model.by_run(results, eval::kAllTerrains))));
    }
  }
  const std::size_t runs = forecast_columns(results, 0)[0].by_run(results, eval::kAllTerrains).size();
  answer.sentences.push_back(runs > 1 ? fmt::format("These are means over {} runs, each with the same weight.", runs)
                                      : "It takes at least two runs to tell what is significant.");
  for (const auto& [method, verdict] : results.verdicts) {
    answer.sentences.push_back(fmt::format("Verdict: {} is {}.", method, learn::verdict_words(verdict)));
  }
  return answer;
}

}  // namespace terrain::report
