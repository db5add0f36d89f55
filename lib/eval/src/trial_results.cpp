#include "terrain/eval/trial_results.hpp"

#include "labels.hpp"
#include "path.hpp"
#include "terrain/base/version.hpp"

namespace terrain::eval {
namespace {

/// The t with P(|T| < t) = 0.95. For whole degrees of freedom ν, that probability is a finite series in
/// θ = atan(t / √ν), which rises with θ.
double student_95(std::size_t freedom) {
  double low = 0;
  double high = std::numbers::pi / 2;
  while (high - low > 1e-14) {
    const double angle = (low + high) / 2;
    const double cosine = std::cos(angle);
    const bool odd = freedom % 2 == 1;
    double term = odd ? cosine : 1;
    double sum = 0;
    for (std::size_t power = freedom % 2; power + 2 <= freedom; power += 2) {
      sum += term;
      term *= cosine * cosine * static_cast<double>(power + 1) / static_cast<double>(power + 2);
    }
    const double within = odd ? (angle + std::sin(angle) * sum) * 2 / std::numbers::pi : std::sin(angle) * sum;
    (within < 0.95 ? low : high) = angle;
  }
  return std::sqrt(static_cast<double>(freedom)) * std::tan(low);
}

Interval wilson_interval(int failures, int trials) {
  constexpr double kZ = 1.959963984540054;  // the normal distribution's 97.5% point
  const double centre = failures + kZ * kZ / 2;
  const double half = kZ * std::sqrt(static_cast<double>(failures) * (trials - failures) / trials + kZ * kZ / 4);
  return {std::max(0.0, (centre - half) / (trials + kZ * kZ)), std::min(1.0, (centre + half) / (trials + kZ * kZ))};
}

TrialRow make_trial_row(const std::vector<Trial>& trials, const std::string& terrain, const std::string& method) {
  TrialRow row;
  row.terrain = terrain;
  row.method = method;
  std::vector<double> times, totals, positions, headings, jerks;
  for (const Trial& trial : trials) {
    if (trial.terrain != terrain || trial.method != method) continue;
    const TrialMetrics& metrics = trial.metrics;
    ++row.trials;
    if (!metrics.succeeded()) {
      ++row.failures;
      continue;
    }
    times.push_back(metrics.traversal_time);
    totals.push_back(metrics.inconsistency.total());
    positions.push_back(metrics.inconsistency.position);
    headings.push_back(metrics.inconsistency.heading);
    if (metrics.jerkiness) jerks.push_back(*metrics.jerkiness);
  }
  if (row.trials > 0) row.failure_rate_interval = wilson_interval(row.failures, row.trials);
  row.traversal_time = estimate(times);
  row.inconsistency = estimate(totals);
  row.position_error = estimate(positions);
  row.heading_error = estimate(headings);
  row.jerkiness = estimate(jerks);
  return row;
}

std::optional<double> mean_of_rows(const std::vector<const TrialRow*>& rows,
                                   std::optional<Estimate> TrialRow::*metric) {
  double sum = 0;
  for (const TrialRow* row : rows) {
    const std::optional<Estimate>& value = row->*metric;
    if (!value) return std::nullopt;
    sum += value->mean;
  }
  return rows.empty() ? std::nullopt : std::optional(sum / static_cast<double>(rows.size()));
}

std::vector<MethodSummary> summarise_methods(const TrialResults& results) {
  const auto is_reference = [&](const std::string& method) {
    return std::ranges::count(results.references, method) > 0;
  };
  std::map<std::string, std::size_t> methods_with_success;
  for (const TrialRow& row : results.rows) {
    if (row.failures < row.trials && !is_reference(row.method)) ++methods_with_success[row.terrain];
  }
  std::vector<MethodSummary> summaries;
  for (const std::string& method : results.methods) {
    MethodSummary& summary = summaries.emplace_back();
    summary.method = method;
    std::vector<const TrialRow*> common;
    for (const TrialRow& row : results.rows) {
      if (row.method != method) continue;
      summary.trials += row.trials;
      summary.failures += row.failures;
      if (methods_with_success[row.terrain] + results.references.size() == results.methods.size())
        common.push_back(&row);
    }
    summary.terrains = static_cast<int>(common.size());
    summary.traversal_time = mean_of_rows(common, &TrialRow::traversal_time);
    summary.inconsistency = mean_of_rows(common, &TrialRow::inconsistency);
    summary.jerkiness = mean_of_rows(common, &TrialRow::jerkiness);
  }
  return summaries;
}

}  // namespace

std::optional<Estimate> estimate(const std::vector<double>& values) {
  if (values.empty()) return std::nullopt;
  const auto samples = Eigen::ArrayXd::Map(values.data(), std::ssize(values));
  const auto count = static_cast<double>(values.size());
  const double mean = samples.mean();
  if (values.size() == 1) return Estimate{mean, std::nullopt};
  const double standard_error = std::sqrt((samples - mean).square().sum() / (count - 1) / count);
  const double half = standard_error * student_95(values.size() - 1);
  return Estimate{mean, Interval{mean - half, mean + half}};
}

Trace make_trace(const data::Frames& run, Eigen::Index frames, double rate_hz) {
  const auto stride = std::max<Eigen::Index>(1, std::lround(rate_hz / 5));
  const Eigen::VectorXd time = frame_times(run, rate_hz);
  const PlanarPath actual = actual_path(run, rate_hz);
  const PlanarPath expected = expected_path(run, rate_hz);
  const auto rounded = [](double value) { return std::round(value * 1000) / 1000; };
  Trace trace;
  for (auto* series : {&trace.expected, &trace.actual, &trace.command}) series->resize(run.expected.cols());
  for (Eigen::Index frame = 0; frame < frames; ++frame) {
    if (!run.is_valid(frame) || (frame % stride != 0 && frame + 1 < frames)) continue;
    trace.time.push_back(rounded(time[frame]));
    trace.actual_path.push_back({rounded(actual(frame, 0)), rounded(actual(frame, 1))});
    trace.expected_path.push_back({rounded(expected(frame, 0)), rounded(expected(frame, 1))});
    for (Eigen::Index axis = 0; axis < run.expected.cols(); ++axis) {
      trace.expected[axis].push_back(rounded(run.expected(frame, axis)));
      trace.actual[axis].push_back(rounded(run.actual(frame, axis)));
      trace.command[axis].push_back(rounded(run.sent()(frame, axis)));
    }
  }
  return trace;
}

TrialResults summarise(std::vector<Trial> trials, std::vector<std::string> references) {
  TrialResults results;
  results.provenance.version = version();
  results.references = std::move(references);
  std::vector<std::string> terrains;
  for (const Trial& trial : trials) {
    add_if_new(terrains, trial.terrain);
    add_if_new(results.methods, trial.method);
  }
  for (const std::string& terrain : terrains) {
    for (const std::string& method : results.methods) {
      TrialRow row = make_trial_row(trials, terrain, method);
      if (row.trials > 0) results.rows.push_back(std::move(row));
    }
  }
  results.groups = {{"", terrains}};
  results.summaries = summarise_methods(results);
  results.trials = std::move(trials);
  return results;
}

Trial score_run(const data::Run& run, double rate_hz, const TrialOptions& options) {
  Trial trial;
  trial.terrain = shown_label(run.terrain);
  trial.method = shown_label(run.method);
  trial.name = run.name;
  trial.metrics = measure_trial(run, rate_hz, options);
  trial.trace = make_trace(run, trial.metrics.frames, rate_hz);
  return trial;
}

TrialResults evaluate_trials(const data::Dataset& dataset, const TrialOptions& options) {
  std::vector<Trial> trials;
  trials.reserve(dataset.runs.size());
  for (const data::Run& run : dataset.runs) trials.push_back(score_run(run, dataset.rate_hz, options));
  TrialResults results = summarise(std::move(trials));
  results.simulated = has_simulated_runs(dataset);
  return results;
}

}  // namespace terrain::eval
