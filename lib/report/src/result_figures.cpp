#include "result_figures.hpp"

#include <fmt/core.h>

#include <cmath>
#include <complex>
#include <numeric>

#include "answer.hpp"
#include "replay_columns.hpp"
#include "table_sets.hpp"
#include "terrain/report/escape.hpp"

namespace terrain::report {
namespace {

/// The direction from a route's start to its furthest point.
double bearing_of(const std::vector<std::array<double, 2>>& route) {
  std::complex<double> furthest;
  for (const auto& [x, y] : route) {
    const std::complex<double> offset(x - route[0][0], y - route[0][1]);
    if (std::abs(offset) > std::abs(furthest)) furthest = offset;
  }
  return std::arg(furthest);
}

double span_of(const LineChart& chart, std::vector<double> Series::*axis) {
  double low = 0;
  double high = 0;
  for (const Series& series : chart.series) {
    for (const double value : series.*axis) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  return high - low;
}

void add_dot_figure(std::vector<Figure>& figures, const std::string& name, DotChart chart) {
  std::erase_if(chart.series, [](const DotSeries& series) { return DotChart{"", "", {}, {series}}.points() == 0; });
  if (chart.points() > 1) figures.push_back({name, to_svg(chart)});
}

DotChart gain_chart(const std::string& behavior, const auto& results, const std::vector<std::string>& terrains) {
  return {marked_title("Gain in " + behavior.substr(0, behavior.find(" (")) + " on each terrain", results),
          "Actual over command (1: no slip)", terrains};
}

using TraceSeries = std::vector<std::vector<double>> eval::Trace::*;

/// A series with the mean and interval, on each terrain, of one number from the trace of each trial of a method.
DotSeries over_traces(const eval::TrialResults& results, const std::vector<std::string>& terrains,
                      const std::string& name, const std::string& method,
                      const std::function<double(const eval::Trace&)>& number) {
  DotSeries series{name};
  for (const std::string& terrain : terrains) {
    std::vector<double> values;
    for (const eval::Trial& trial : results.trials) {
      if (trial.terrain != terrain || trial.method != method || trial.trace.time.empty() || !trial.metrics.succeeded())
        continue;
      if (const double value = number(trial.trace); std::isfinite(value)) values.push_back(value);
    }
    series.dots.push_back(dot_of(eval::estimate(values)));
  }
  return series;
}

/// By least squares; NaN where the command is too small to tell.
auto gain_over_command(TraceSeries series, std::size_t behavior) {
  return [=](const eval::Trace& trace) {
    constexpr double kLeastCommand = 0.05;  // root mean square
    const std::vector<double>& command = trace.command.at(behavior);
    const std::vector<double>& values = (trace.*series).at(behavior);
    const double squares = std::inner_product(command.begin(), command.end(), command.begin(), 0.0);
    if (values.size() != command.size() || squares < kLeastCommand * kLeastCommand * command.size())
      return std::nan("");
    return std::inner_product(command.begin(), command.end(), values.begin(), 0.0) / squares;
  };
}

auto mean_speed(TraceSeries series) {
  return [=](const eval::Trace& trace) {
    double sum = 0;
    for (const double speed : (trace.*series).at(0)) sum += std::abs(speed);
    return sum / static_cast<double>(trace.time.size());
  };
}

DotSeries over_terrains(const eval::ReplayResults& results, const std::vector<std::string>& terrains,
                        const std::string& name, const ReplayColumn& column) {
  DotSeries series{name};
  for (const std::string& terrain : terrains) {
    std::vector<double> values = column.by_run(results, terrain);
    std::erase_if(values, [](double value) { return !std::isfinite(value); });
    series.dots.push_back(dot_of(eval::estimate(values)));
  }
  return series;
}

}  // namespace

Series path_series(const std::string& name, const std::vector<std::array<double, 2>>& path,
                   std::array<double, 2> origin, double angle) {
  Series series{name, {}, {}};
  for (const auto& [x, y] : path) {
    const std::complex<double> point = std::complex(x - origin[0], y - origin[1]) * std::polar(1.0, -angle);
    series.x.push_back(point.real());
    series.y.push_back(point.imag());
  }
  return series;
}

std::vector<Figure> route_figures(const eval::TrialResults& results) {
  std::vector<Figure> figures;
  for (const std::string& terrain : terrains_of(results.rows)) {
    LineChart chart{marked_title("Paths on " + terrain, results), {"Ahead (m)"}, {"To the left (m)"}};
    Series route;
    for (const std::string& method : results.methods) {
      const auto first = std::ranges::find_if(results.trials, [&](const eval::Trial& trial) {
        return trial.terrain == terrain && trial.method == method && !trial.trace.route.empty();
      });
      Series& series = chart.series.emplace_back();  // an empty one too, so that a method keeps its colour
      if (first == results.trials.end()) continue;
      const eval::Trace& trace = first->trace;
      const std::string name = first->metrics.succeeded() ? method : method + " (" + first->metrics.outcome + ")";
      series = path_series(name, trace.actual_path, trace.route[0], bearing_of(trace.route));
      route = path_series("route", trace.route, trace.route[0], bearing_of(trace.route));
    }
    if (route.x.empty()) continue;
    route.dashed = route.guide = true;
    chart.series.push_back(route);
    chart.equal_scales = span_of(chart, &Series::y) > span_of(chart, &Series::x) / 3;
    if (!chart.equal_scales) chart.y.label += ", stretched";
    figures.push_back({"paths-" + file_stem(terrain), to_svg(chart)});
  }
  return figures;
}

std::vector<Figure> prediction_figures(const eval::ReplayResults& results, const eval::ReplayTrace& run) {
  std::vector<Figure> figures;
  for (std::size_t behavior = 0; behavior < results.behaviors.size(); ++behavior) {
    LineChart chart{marked_title("Predicted and measured: " + run.terrain + ", " + run.name, results),
                    {"Time (s)"},
                    {.label = results.behaviors[behavior], .from_zero = true}};
    for (const eval::ReplayTrace& trace : results.traces) {
      if (trace.terrain != run.terrain || trace.name != run.name || trace.measured != run.measured) continue;
      chart.series.push_back({"predicted by " + trace.method, trace.time, trace.predicted.at(behavior)});
    }
    chart.series.push_back({.name = "measured", .x = run.time, .y = run.measured.at(behavior), .guide = true});
    chart.series.push_back({.name = "command", .x = run.time, .y = run.command.at(behavior), .dashed = true});
    figures.push_back({fmt::format("replay-{}-behavior{}", file_stem(run.name), behavior + 1), to_svg(chart)});
  }
  return figures;
}

std::vector<Figure> terrain_figures(const eval::TrialResults& results) {
  const std::string method = leading_method(results);
  const auto traced =
      std::ranges::find_if(results.trials, [](const eval::Trial& trial) { return !trial.trace.time.empty(); });
  if (traced == results.trials.end()) return {};
  const std::vector<std::string> terrains = terrains_of(results.rows);
  const auto series = [&](const std::string& name, const auto& number) {
    return over_traces(results, terrains, name, method, number);
  };
  const std::vector<std::string> behaviors = eval::behavior_names(std::ssize(traced->trace.expected));
  const std::string expected = has_common_reference(results) ? "asked by the planner" : "expected by " + method;
  std::vector<Figure> figures;
  add_dot_figure(
      figures, "speed",
      {marked_title("Speed on each terrain", results),
       "Mean " + behaviors.at(0),
       terrains,
       {series(expected, mean_speed(&eval::Trace::expected)), series("measured", mean_speed(&eval::Trace::actual))}});
  for (std::size_t behavior = 0; behavior < behaviors.size(); ++behavior) {
    DotChart chart = gain_chart(behaviors[behavior], results, terrains);
    chart.series = {series("allowed for by " + method, gain_over_command(&eval::Trace::expected, behavior)),
                    series("measured", gain_over_command(&eval::Trace::actual, behavior))};
    add_dot_figure(figures, fmt::format("gain{}", behavior + 1), chart);
  }
  return figures;
}

std::vector<Figure> terrain_figures(const eval::ReplayResults& results) {
  if (results.runs.empty()) return {};
  const std::vector<std::string> terrains = terrains_of(results.runs);
  std::vector<Figure> figures;
  const auto add = [&](const std::string& name, DotChart chart, const decltype(ReplayColumn::value)& learned,
                       const std::string& truth, const decltype(ReplayColumn::value)& true_value) {
    for (const ReplayColumn& column : model_columns(results, learned)) {
      chart.series.push_back(over_terrains(results, terrains, "learned by " + column.title, column));
    }
    chart.series.push_back(over_terrains(results, terrains, truth, {"", results.runs.front().method, true_value}));
    add_dot_figure(figures, name, chart);
  };
  add("speed", {marked_title("Speed on each terrain", results), "Mean " + results.behaviors.at(0), terrains},
      &eval::ReplayRow::learned_speed, "recorded", &eval::ReplayRow::recorded_speed);
  for (std::size_t behavior = 0; behavior < results.behaviors.size(); ++behavior) {
    add(fmt::format("gain{}", behavior + 1), gain_chart(results.behaviors[behavior], results, terrains),
        of_behavior(&eval::ReplayRow::learned_gain, behavior), "measured",
        of_behavior(&eval::ReplayRow::measured_gain, behavior));
  }
  return figures;
}

}  // namespace terrain::report
