#include "output.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "terrain/base/json.hpp"
#include "terrain/base/terminal.hpp"
#include "terrain/base/words.hpp"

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
  return text + importance_text(result) + "\n" +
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
                    {"verdict",
                     {{"fit_to_drive", result.verdict.fit_to_drive()},
                      {"fit_to_correct", result.verdict.fit_to_correct()},
                      {"offset_faults", result.verdict.offset_faults},
                      {"policy_faults", result.verdict.policy_faults},
                      {"held_out_seconds", result.verdict.held_out_seconds}}}}) +
         "\n";
}

}  // namespace terrain::app
