#include "chain.hpp"

#include <fmt/core.h>

#include <set>
#include <tuple>

#include "driving_facts.hpp"
#include "gain_forecast.hpp"
#include "ground_forecast.hpp"
#include "modalities.hpp"
#include "objectives.hpp"
#include "terrain/base/error.hpp"
#include "terrain/control/importance.hpp"
#include "terrain/control/methods.hpp"
#include "terrain/control/vehicle.hpp"
#include "twin/summary.hpp"

namespace terrain::learn {
namespace {

using control::Method;
using Forecast = control::MethodTraits::Forecast;

bool is_ridge(Method method) {
  return !uses_history(method);
}

bool has_forecast(Method method) {
  return control::traits_of(method).forecast != Forecast::kNone;
}

solver::Options policy_options(const TrainOptions& options) {
  solver::Options result;
  if (options.solver == Solver::kPaper) result.algorithm = solver::Algorithm::kReweighted;
  if (is_ridge(options.method)) result.algorithm = solver::Algorithm::kRidge;
  result.penalties = {options.lambda1, options.lambda2};
  result.tolerance = options.tolerance;
  result.max_iterations = options.max_iterations;
  if (options.on_iteration) {
    result.on_iteration = [&options](int number, const solver::Certificate& state) {
      options.on_iteration({number, state.objective, state.gap});
    };
  }
  return result;
}

Eigen::VectorXd gains_for(const std::vector<double>& gains, Eigen::Index behaviors, const char* flag) {
  if (gains.size() == 1) return Eigen::VectorXd::Constant(behaviors, gains[0]);
  if (std::ssize(gains) == behaviors) return Eigen::VectorXd::Map(gains.data(), behaviors);
  throw UsageError(flag, fmt::format("has {} values, and the dataset has {} behaviors", gains.size(), behaviors),
                   "give one gain for each behavior, or one for all");
}

std::string unconverged_warning(const char* subject, const solver::Solution& solution, const TrainOptions& options) {
  const bool at_limit = std::ssize(solution.iterations) >= options.max_iterations;
  return fmt::format("{} did not converge: the {} is {:.2g} after {} iterations, above the tolerance of {:g}; {}",
                     subject, solution.stopped_on_gradient ? "relative gradient" : "duality gap",
                     solution.iterations.back().gap, solution.iterations.size(), options.tolerance,
                     at_limit ? "raise --max-iterations or the penalties"
                              : "rounding stops further progress, so raise --tol or the penalties");
}

void summarise(const solver::Solution& solution, const TrainOptions& options, TrainResult& result) {
  TrainSummary& summary = result.summary;
  summary.converged = solution.converged;
  summary.stopped_on_gradient = solution.stopped_on_gradient;
  summary.objective = solution.iterations.back().objective;
  summary.duality_gap = solution.iterations.back().gap;
  summary.iterations = static_cast<int>(solution.iterations.size());
  summary.importance = control::modality_importance(result.model);
  if (uses_lambda2(options.method)) summary.lag_importance = control::difference_lag_importance(result.model);
  if (solution.stopped_on_gradient) {
    summary.warnings.emplace_back("a λ of 0 leaves no useful duality gap, so the fit stops on the relative gradient");
  }
  if (!solution.converged) summary.warnings.push_back(unconverged_warning("the policy", solution, options));

  control::TrainingRecord& record = result.model.training;
  record.importance = summary.importance;
  for (const solver::Certificate& state : solution.iterations) {
    record.objectives.push_back(state.objective);
    record.duality_gaps.push_back(state.gap);
  }
}

}  // namespace

Chain::Chain(const data::Dataset& dataset, const std::vector<data::Span>& spans, const TrainOptions& options,
             const Chain* guide)
    : spans_(spans),
      options_(options),
      set_(dataset, spans, choose_modalities(dataset, options, warnings_)),
      solver_(guide != nullptr ? solver::Solver(policy_problem(set_, options, warnings_), guide->solver_)
                               : solver::Solver(policy_problem(set_, options, warnings_))) {
  const solver::Penalties largest = solver_.largest_penalties();
  lambda_max_ = {is_ridge(options.method) ? 9 * solver_.largest_eigenvalue() : largest.lagged, largest.plain};
  shared_.method = options.method;
  shared_.history = policy_window(options).history;
  shared_.delay = policy_window(options).before;
  shared_.rate_hz = dataset.rate_hz;
  if (has_forecast(options.method)) shared_.forecast_kind = control::ForecastKind::kGain;
  describe_runs();
  add_driving_facts(set_, shared_);
}

bool Chain::accepts(const std::vector<data::Span>& spans, const TrainOptions& options) const {
  const auto key = [](const TrainOptions& o) {
    return std::tie(o.method, o.history, o.delay, o.modalities, o.solver, o.tolerance, o.max_iterations,
                    o.forecast_lambda);
  };
  return spans == spans_ && key(options) == key(options_);
}

void Chain::describe_runs() {
  const std::vector<data::Run>& runs = set_.dataset().runs;
  std::set<std::size_t> unused;
  for (const data::Span& span : spans_) unused.insert(span.run);
  for (const std::size_t index : set_.runs_with(policy_window(options_))) {
    unused.erase(index);
    shared_.training.runs.push_back({runs[index].name, data::fingerprint(runs[index])});
    for (const std::string& name : set_.modalities()) {
      const auto settings = runs[index].feature_settings.find(name);
      if (settings != runs[index].feature_settings.end()) shared_.feature_settings.insert(*settings);
    }
  }
  for (const std::size_t index : unused) {
    warnings_.push_back(fmt::format("{} is left out: it never has the {} valid frames in a row that the history needs",
                                    data::describe(runs[index]), policy_window(options_).frames()));
  }
  const data::RowMatrix commands = set_.stack({}, [&](const data::Span& frames, const data::Span&) -> data::RowMatrix {
    return runs[frames.run].sent().middleRows(frames.begin, frames.size());
  });
  shared_.lowest_behavior = commands.colwise().minCoeff();
  shared_.highest_behavior = commands.colwise().maxCoeff();
}

void Chain::fit_forecast() {
  if (control::traits_of(shared_.method).forecast == Forecast::kGround) {
    shared_.drive = drive_of(shared_.twin, shared_.response, shared_.rate_hz);
    shared_.forecast = fit_ground_forecast(set_, shared_, options_.forecast_lambda);
    return;
  }
  const auto [map, solution] = fit_gain_forecast(set_, shared_, options_, solver_);
  shared_.forecast = map;
  if (!solution.converged) warnings_.push_back(unconverged_warning("the forecast", solution, options_));
}

TrainResult Chain::fit(const TrainOptions& options, const Identified& robot) {
  take(robot);
  if (has_forecast(options.method) && shared_.forecast.intercept.size() == 0) fit_forecast();
  return fit_policy(options, robot);
}

void Chain::take(const Identified& robot) {
  shared_.twin = robot.twin;
  shared_.response = response_of(robot.twin, shared_.rate_hz);
  shared_.response.wheel_weights = robot.wheel_weights;
}

TrainResult Chain::fit_policy(const TrainOptions& options, const Identified& robot) {
  take(robot);
  const Eigen::Index r = shared_.lowest_behavior.size();
  shared_.pi = {gains_for(options.proportional_gains, r, "--kp"), gains_for(options.integral_gains, r, "--ki")};
  shared_.steering = control::Vehicle{r}.steers() ? options.steering : control::Steering::kLearned;
  const solver::Solution solution = solver_.solve(policy_options(options));

  TrainResult result{shared_, {}};
  control::Model& model = result.model;
  model.lambda1 = options.lambda1;
  model.lambda2 = options.lambda2;
  model.drive.tuning = options.drive_tuning;
  model.policy = set_.lagged_map(solution, r);
  model.difference_weights = data::RowMatrix::Zero(model.history * r, r);
  if (uses_lambda2(options.method)) model.difference_weights = solution.plain_weights;
  result.summary.instances = solver_.instances();
  result.summary.lambda_max = lambda_max_;
  result.summary.warnings = warnings_;
  summarise(solution, options, result);
  return result;
}

}  // namespace terrain::learn
