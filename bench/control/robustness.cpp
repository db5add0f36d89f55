// Drives the models of scripts/reproduce.sh beyond what they were trained on, and consistent-plus without each of its
// parts. Prints Markdown tables, and draws the curves into DIR/figures. All trials are simulated, on test seeds.
// Usage: bench-robustness DIR [TRIALS]

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "terrain/base/files.hpp"
#include "terrain/eval/simulate.hpp"
#include "terrain/report/line_chart.hpp"

namespace terrain {
namespace {

struct Curve {
  const char* name;
  const char* label;
  std::optional<double> eval::SimulateOptions::*setting;
  std::vector<double> values;
};

void print_header(const std::string& first, const std::vector<eval::NamedModel>& models) {
  std::string rule = "|---|";
  fmt::print("\n| {} |", first);
  for (const eval::NamedModel& named : models) {
    fmt::print(" {} |", named.name);
    rule += "---|";
  }
  fmt::print(" tracks |\n{}---|\n", rule);
}

/// Inconsistency, with the failures in brackets.
void print_row(const std::string& first, const eval::TrialResults& results) {
  fmt::print("| {} |", first);
  for (const eval::MethodSummary& summary : results.summaries) {
    fmt::print(" {:.2f} ({}/{}) |", summary.inconsistency.value_or(NAN), summary.failures, summary.trials);
  }
  fmt::print(" {} |\n", results.summaries.front().terrains);
  std::fflush(stdout);
}

void draw_curve(const Curve& curve, const std::vector<eval::NamedModel>& models, const eval::SimulateOptions& common,
                const std::filesystem::path& folder) {
  report::LineChart chart{"Simulated trials", {curve.label}, {"Inconsistency", false, true}};
  for (const eval::NamedModel& named : models) chart.series.push_back({named.name, curve.values, {}});
  print_header(curve.label, models);
  for (const double value : curve.values) {
    eval::SimulateOptions options = common;
    options.*curve.setting = value;
    const eval::TrialResults results = eval::simulate(models, options);
    print_row(fmt::format("{}", value), results);
    for (std::size_t index = 0; index < models.size(); ++index) {
      chart.series[index].y.push_back(results.summaries[index].inconsistency.value_or(NAN));
    }
  }
  write_file(folder / "figures" / fmt::format("{}.svg", curve.name), report::to_svg(chart));
}

void ablate(const eval::NamedModel& plus, const eval::NamedModel& baseline, const eval::SimulateOptions& options) {
  std::vector<eval::NamedModel> variants = {baseline, plus};
  for (const control::DriveSetting& setting : control::drive_settings()) {
    eval::NamedModel& variant = variants.emplace_back(plus);
    variant.name = fmt::format("with `--{} 0`", setting.name);
    variant.model.drive.tuning.*setting.value = 0;
  }
  fmt::print("\n| | failures | time (s) | inconsistency | jerkiness | tracks |\n|---|---|---|---|---|---|\n");
  for (const eval::MethodSummary& row : eval::simulate(variants, options).summaries) {
    fmt::print("| {} | {}/{} | {:.1f} | {:.2f} | {:.1f} | {} |\n", row.method, row.failures, row.trials,
               row.traversal_time.value_or(NAN), row.inconsistency.value_or(NAN), row.jerkiness.value_or(NAN),
               row.terrains);
  }
}

void study(const std::filesystem::path& folder, int trials) {
  const auto models = eval::load_models(
      {folder / "models/consistent.h5", folder / "models/tral-pi.h5", folder / "models/consistent-plus.h5"});
  eval::SimulateOptions options;
  options.driver = false;
  options.trials = trials;
  ablate(models[2], models[1], options);

  // Curves leave out large rocks: with few trials, a method can fail all of them at one point and not at the next.
  options.tracks = {"grass", "sand", "gravel", "medium-rock"};
  using Options = eval::SimulateOptions;
  for (const Curve& curve :
       {Curve{"payload", "Payload (kg)", &Options::payload, {0, 20, 40}},
        Curve{"tyre_pressure", "Tyre pressure (share of nominal)", &Options::tyre_pressure, {0.3, 0.65, 1}},
        Curve{"pose_delay", "Pose delay (s)", &Options::pose_delay, {0, 0.1, 0.2, 0.3}},
        Curve{"pose_dropout", "Share of poses lost", &Options::pose_dropout, {0.2, 0.4}}}) {
    draw_curve(curve, models, options, folder);
  }
  options.tracks = {"ice"};
  options.trials = 2 * trials;
  print_header("Track", models);
  print_row("ice", eval::simulate(models, options));
}

}  // namespace
}  // namespace terrain

int main(int argc, char** argv) {
  if (argc < 2 || argc > 3) {
    std::fputs("usage: bench-robustness DIR [TRIALS]\n", stderr);
    return 2;
  }
  try {
    terrain::study(argv[1], argc > 2 ? std::stoi(argv[2]) : 5);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "bench-robustness: %s\n", error.what());
    return 1;
  }
}
