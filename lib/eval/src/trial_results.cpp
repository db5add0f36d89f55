#include "terrain/eval/trial_results.hpp"

#include <fmt/core.h>

#include "course.hpp"
#include "labels.hpp"
#include "path.hpp"

namespace terrain::eval {
namespace {

/// Its corners, leaving out those within 0.2 m of the last.
std::vector<std::array<double, 2>> route_outline(const control::Route& route) {
  std::vector<std::array<double, 2>> points;
  for (const control::Waypoint& point : route.waypoints()) {
    const bool is_end = points.empty() || &point == &route.waypoints().back();
    if (!is_end && std::hypot(point.x - points.back()[0], point.y - points.back()[1]) < 0.2) continue;
    points.push_back({to_thousandths(point.x), to_thousandths(point.y)});
  }
  return points;
}

/// What a reader must know to believe a trial's figures.
void add_trial_warnings(const data::Run& run, const Trial& trial, const TrialOptions& options,
                        std::vector<std::string>& warnings) {
  const TrialMetrics& metrics = trial.metrics;
  const auto warn = [&](const std::string& text) { warnings.push_back(data::describe(run) + ": " + text); };
  if (metrics.coverage < 0.9) {
    warn(fmt::format("{:.0f}% of its time lies in invalid frames or gaps, so its figures are estimated from the rest",
                     100 * (1 - metrics.coverage)));
  }
  if (metrics.partial) {
    warn(fmt::format(
        "it is labelled a success but ends short of the finish line, after {:.1f} m, so it counts in no mean",
        metrics.distance.value_or(0)));
  }
  constexpr double kOffRoute = 2;  // m
  if (options.route && metrics.cross_track_max > kOffRoute) {
    warn(fmt::format("it gets {:.1f} m from the route{}", metrics.cross_track_max.value_or(0),
                     options.align_start ? "" : "; if its poses have an origin of their own, add --align-start"));
  }
  const auto& path = trial.trace.actual_path;
  double driven = 0;
  for (std::size_t next = 1; next < path.size(); ++next) {
    driven += std::hypot(path[next][0] - path[next - 1][0], path[next][1] - path[next - 1][1]);
  }
  if (!options.route && metrics.outcome == "unfinished" && driven > options.track_length) {
    warn(fmt::format("it drives {:.1f} m but gets only {:.1f} m along the track; for laps or a way back, give --route",
                     driven, metrics.distance.value_or(0)));
  }
}

}  // namespace

Trace make_trace(const data::Frames& run, Eigen::Index frames, double rate_hz) {
  const auto stride = std::max<Eigen::Index>(1, std::lround(rate_hz / 5));
  const Eigen::VectorXd time = frame_times(run, rate_hz);
  const PlanarPath actual = actual_path(run, rate_hz);
  const PlanarPath expected = expected_path(run, rate_hz);
  Trace trace;
  for (auto* series : {&trace.expected, &trace.actual, &trace.command}) series->resize(run.expected.cols());
  for (Eigen::Index frame = 0; frame < frames; ++frame) {
    if (!run.is_valid(frame) || (frame % stride != 0 && frame + 1 < frames)) continue;
    trace.time.push_back(to_thousandths(time[frame]));
    trace.actual_path.push_back({to_thousandths(actual(frame, 0)), to_thousandths(actual(frame, 1))});
    trace.expected_path.push_back({to_thousandths(expected(frame, 0)), to_thousandths(expected(frame, 1))});
    for (Eigen::Index axis = 0; axis < run.expected.cols(); ++axis) {
      trace.expected[axis].push_back(to_thousandths(run.expected(frame, axis)));
      trace.actual[axis].push_back(to_thousandths(run.actual(frame, axis)));
      trace.command[axis].push_back(to_thousandths(run.sent()(frame, axis)));
    }
  }
  return trace;
}

Trial score_run(const data::Run& run, double rate_hz, const TrialOptions& options) {
  Trial trial;
  trial.terrain = shown_label(run.terrain);
  trial.method = shown_label(run.method);
  trial.name = run.name;
  trial.metrics = measure_trial(run, rate_hz, options);
  trial.trace = make_trace(run, trial.metrics.frames, rate_hz);
  if (options.route) {
    if (const auto route = route_of_run(actual_path(run, rate_hz), options)) trial.trace.route = route_outline(*route);
  }
  return trial;
}

TrialResults evaluate_trials(const data::Dataset& dataset, const TrialOptions& options) {
  std::vector<Trial> trials;
  trials.reserve(dataset.runs.size());
  std::vector<std::string> warnings;
  const std::vector<std::string> terrains = shown_labels(dataset, &data::Run::terrain, warnings);
  const std::vector<std::string> methods = shown_labels(dataset, &data::Run::method, warnings);
  for (std::size_t run = 0; run < dataset.runs.size(); ++run) {
    Trial& trial = trials.emplace_back(score_run(dataset.runs[run], dataset.rate_hz, options));
    trial.terrain = terrains[run];
    trial.method = methods[run];
    add_trial_warnings(dataset.runs[run], trial, options, warnings);
  }
  TrialResults results = summarise(std::move(trials));
  results.warnings = std::move(warnings);
  results.simulated = has_simulated_runs(dataset);
  return results;
}

}  // namespace terrain::eval
