#include "output.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "terrain/base/json.hpp"
#include "terrain/base/terminal.hpp"
#include "terrain/base/text.hpp"
#include "terrain/base/words.hpp"
#include "terrain/learn/robot_fields.hpp"
#include "terrain/learn/verdict_fields.hpp"

namespace terrain::app {
namespace {

std::string share_line(const std::string& label, std::size_t label_width, double share) {
  if (share == 0) return fmt::format("  {:<{}}  unused\n", label, label_width);
  const auto bar = static_cast<std::size_t>(std::ceil(40 * share));
  return fmt::format("  {:<{}}  {:5.1f}%  {}\n", label, label_width, 100 * share, std::string(bar, '#'));
}

std::string importance_text(const learn::TrainResult& result) {
  std::size_t width = 6;
  for (const auto& [name, share] : result.summary.importance) width = std::max(width, name.size());
  std::string text = "\nImportance of each modality (share of the norms of W)\n";
  if (result.summary.importance.empty()) text += "  there is none, so W is only an intercept\n";
  for (const auto& [name, share] : result.summary.importance) text += share_line(name, width, share);
  if (result.summary.lag_importance.empty()) return text;
  text += "\nImportance of each past difference (share of the norms of U)\n";
  if (std::ranges::max(result.summary.lag_importance) == 0) return text + "  all unused: U is zero at this lambda2\n";
  int lag = result.model.delay;
  for (const double share : result.summary.lag_importance)
    text += share_line(fmt::format("lag {}", lag++), width, share);
  return text;
}

/// "name 0.18 ±0.02 s" joins the list, unless there is no such figure.
void add_figure(std::vector<std::string>& list, const std::string& name, const learn::Quantity& figure,
                const std::string& unit) {
  if (!std::isfinite(figure.value)) return;
  const std::string margin = std::isfinite(figure.margin) ? fmt::format(" ±{:.2f}", figure.margin) : "";
  list.push_back(fmt::format("{} {:.2f}{}{}", name, figure.value, margin, unit.empty() ? "" : ' ' + unit));
}

std::string terrain_text(const learn::RobotDescription& robot, const learn::TerrainDescription& terrain) {
  std::string text =
      fmt::format("  {}: {}, {:.0f} s", plain_text(terrain.terrain), counted(terrain.runs, "run"), terrain.seconds);
  if (std::isfinite(terrain.position_error)) {
    text += fmt::format("; after 2 s the twin is {:.2f} m off, the command {:.2f} m", terrain.position_error,
                        terrain.command_position_error);
  }
  std::size_t width = 9;
  for (const learn::BehaviorStep& behavior : robot.behaviors) width = std::max(width, behavior.name.size());
  const auto line = [&](const std::string& label, const std::vector<std::string>& figures) {
    const std::string words = fmt::format("    {:<{}}  {}", label, width, join(figures));
    return figures.empty() ? "" : wrapped(words, terminal_width(), width + 2);
  };
  text = wrapped(text, terminal_width(), 4);
  for (std::size_t axis = 0; axis < robot.behaviors.size(); ++axis) {
    const learn::BehaviorResponse& response = terrain.behaviors[axis];
    std::vector<std::string> figures;
    add_figure(figures, "gain", response.gain, "");
    add_figure(figures, "dead time", response.dead_time, "s");
    add_figure(figures, "lag", response.lag, "s");
    text += line(robot.behaviors[axis].name, figures);
    figures.clear();
    add_figure(figures, "limit", response.acceleration, robot.behaviors[axis].acceleration_unit);
    add_figure(figures, "dead band", response.dead_band, robot.behaviors[axis].unit);
    add_figure(figures, "friction", response.friction, robot.behaviors[axis].unit);
    add_figure(figures, "top", response.top, robot.behaviors[axis].unit);
    if (std::isfinite(response.slow_lag.value) || std::isfinite(response.wind_up.value)) {
      add_figure(figures, "90% after", response.rise_90, "s");
    }
    text += line("", figures);
  }
  std::vector<std::string> slip;
  add_figure(slip, "mean", terrain.side_slip, "m/s");
  return text + line("side slip", slip);
}

std::string robot_text(const control::Twin& twin) {
  constexpr std::size_t kMostTerrains = 4;
  if (twin.empty()) return "";
  const learn::RobotDescription robot = learn::describe(twin);
  std::string text =
      wrapped("Your robot, by its twin (±: 95% intervals; terrain-inspect shows more)", terminal_width());
  const std::size_t shown = std::min(robot.terrains.size(), kMostTerrains);
  for (std::size_t index = 0; index < shown; ++index) text += terrain_text(robot, robot.terrains[index]);
  if (shown < robot.terrains.size()) {
    text += "  and " + counted(static_cast<int>(robot.terrains.size() - shown), "more terrain") + '\n';
  }
  text += wrapped("  " + learn::lateness_text(robot), terminal_width(), 2);
  if (!robot.advice.empty()) text += wrapped("  Next: " + plain_text(robot.advice[0]), terminal_width(), 2);
  return text + '\n';
}

}  // namespace

std::string iteration_text(const learn::Iteration& iteration) {
  return fmt::format("iteration {:4}  objective {:<16.10g}  gap {:.2e}", iteration.number, iteration.objective,
                     iteration.duality_gap);
}

std::string result_text(const learn::JudgedResult& result) {
  const control::Model& model = result.model;
  const learn::TrainSummary& summary = result.summary;
  std::string text = fmt::format("{}: {} after {}, {:.2f} s\n", control::method_name(model.method),
                                 summary.converged ? "converged" : "DID NOT CONVERGE",
                                 counted(summary.iterations, "iteration"), summary.seconds);
  text += fmt::format("  instances    {} (runs {}, history {}, delay {})\n", summary.instances,
                      model.training.runs.size(), model.history, model.delay);
  text += fmt::format("  objective    {:.10g}\n", summary.objective);
  text +=
      fmt::format("  {:<11}  {:.2e}\n", summary.stopped_on_gradient ? "gradient" : "duality gap", summary.duality_gap);
  text += fmt::format("  lambda1      {:g} (lambda1_max {:g})\n", model.lambda1, summary.lambda_max.lambda1);
  if (learn::uses_lambda2(model.method)) {
    text += fmt::format("  lambda2      {:g} (lambda2_max {:g})\n", model.lambda2, summary.lambda_max.lambda2);
  }
  text += fmt::format("  steering     {}\n", control::steering_name(model.steering));
  return text + importance_text(result) + "\n" + robot_text(model.twin) +
         wrapped("Verdict: " + learn::verdict_text(result.verdict), terminal_width(), 4);
}

std::string result_json(const learn::JudgedResult& result) {
  const control::Model& model = result.model;
  const learn::TrainSummary& summary = result.summary;
  return json_text({{"method", control::method_name(model.method)},
                    {"converged", summary.converged},
                    {"criterion", summary.stopped_on_gradient ? "gradient" : "duality_gap"},
                    {"objective", summary.objective},
                    {"duality_gap", summary.duality_gap},
                    {"iterations", summary.iterations},
                    {"instances", summary.instances},
                    {"seconds", summary.seconds},
                    {"lambda1_max", summary.lambda_max.lambda1},
                    {"lambda2_max", summary.lambda_max.lambda2},
                    {"importance", summary.importance},
                    {"lag_importance", summary.lag_importance},
                    {"vector_instructions", learn::vector_instructions()},
                    {"warnings", summary.warnings},
                    {"steering", control::steering_name(model.steering)},
                    {"robot", model.twin.empty() ? Json() : KeyWriter::encode(learn::describe(model.twin))},
                    {"verdict", KeyWriter::encode(result.verdict)}}) +
         "\n";
}

}  // namespace terrain::app
