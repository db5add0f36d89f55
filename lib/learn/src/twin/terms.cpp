#include "twin/terms.hpp"

namespace terrain::learn {
namespace {

using control::Twin;

constexpr double kLeastPromise = 0.002;  // share of the loss, to first order
constexpr double kLeastSaving = 0.005;   // share of the held-out loss
constexpr double kStandardErrors = 0.3;  // over the folds, that the saving must have
constexpr double kFewFolds = 5;          // and this many more over their number, as the error is then uncertain itself

constexpr double kLocalFactor = 2;  // by which one terrain must promise more than all, as ice does in sliding

/// A term to try, with the values to start from.
struct Candidate {
  int parameter = 0;
  std::vector<double> starts;
  bool is_linear = false;
};

std::vector<Candidate> candidates_for(bool commanded, double gain) {
  std::vector<Candidate> all;
  const double top = 1 / std::max(std::abs(gain), 0.05);  // a saturation that just does not bind
  if (commanded) {
    all = {{Twin::kDeadBand, {0.03, 0.1}}, {Twin::kSaturation, {1.15 * top, 1.5 * top, 2.2 * top}}};
  }
  for (int term = Twin::kGain + 1; term < Twin::kParameters; ++term) all.push_back({term, {0.05}, true});
  return all;
}

OutputModel with_term(OutputModel model, int parameter, double value) {
  model.add({parameter}, value);
  return model;
}

/// From the loss in each fold.
bool is_clearly_less(const Eigen::ArrayXd& next, const Eigen::ArrayXd& now) {
  const Eigen::ArrayXd saved = now - next;
  const auto folds = static_cast<double>(saved.size());
  const double error = std::sqrt((saved - saved.mean()).square().sum() * folds / (folds - 1));
  return saved.sum() > std::max(kLeastSaving * (now.sum() + 1), (kStandardErrors + kFewFolds / folds) * error);
}

/// Whether on held-out folds it is better in what must be predicted, or as good in that and better in its timing.
bool predicts_better(const OutputEstimate& next, const OutputEstimate& now) {
  return is_clearly_less(next.held_out_levels, now.held_out_levels) ||
         (next.held_out_levels.sum() < (1 + kLeastSaving) * now.held_out_levels.sum() &&
          is_clearly_less(next.held_out_levels + next.held_out_changes, now.held_out_levels + now.held_out_changes));
}

/// Takes a model in place of the best one if, once fitted, it predicts better.
bool try_model(OutputFit& fit, const OutputModel& start, OutputEstimate& best) {
  const OutputEstimate next = fit.cross_validated(fit.optimum(start));
  if (!predicts_better(next, best)) return false;
  fit.rescale(next.model);
  best = fit.cross_validated(fit.optimum(next.model));
  return true;
}

/// A term that changes how the output gets to its steady value. It takes over part of the lag, and so is no small
/// change.
using Dynamics = void (*)(OutputModel& model, double lag);
constexpr std::array<Dynamics, 3> kDynamics = {
    [](OutputModel& model, double lag) { model.set(Twin::kRampTime, 0.1 + 2 * lag); },
    [](OutputModel& model, double lag) {
      model.set(Twin::kSlowShare, lag > 0.4 ? 0.5 : 0.15);
      model.set(Twin::kSlowLag, 2);
    },
    [](OutputModel& model, double lag) {
      model.set(Twin::kDeadBand, std::min(0.05 + 0.3 * lag, 0.5));
      model.set(Twin::kLeak, 0.1);
      model.set(Twin::kWindUp, 0.5);
    }};

/// Fits each of kDynamics, keeps the best if it predicts better, and goes on with the rest.
void try_dynamics(OutputFit& fit, OutputEstimate& best) {
  for (std::vector left(kDynamics.begin(), kDynamics.end()); !left.empty();) {
    std::vector<OutputModel> fitted;
    for (const Dynamics add : left) {
      OutputModel start = best.model;
      const double lag = start.parameters(-1)[Twin::kLag];
      start.set(Twin::kLag, std::min(lag / 2, 0.15));
      add(start, lag);
      fitted.push_back(fit.optimum(start));
    }
    const auto least = std::ranges::min_element(fitted, {}, [&](const OutputModel& model) { return fit.loss(model); });
    left.erase(left.begin() + (least - fitted.begin()));
    if (!try_model(fit, *least, best)) return;
  }
}

/// Lets each parameter from the `first` unknown on differ by terrain, but for those of the base itself.
void try_by_terrain(OutputFit& fit, std::size_t first, int grounds, OutputEstimate& best) {
  const std::vector<Unknown> unknowns = best.model.unknowns;
  for (std::size_t index = first; grounds > 1 && index < unknowns.size(); ++index) {
    const int parameter = unknowns[index].parameter;
    if (parameter == Twin::kDeadTime || parameter == Twin::kSlowLag || parameter == Twin::kWindUp ||
        parameter == Twin::kLeak)
      continue;
    if (std::ranges::count(unknowns, parameter, &Unknown::parameter) > 1) continue;
    OutputModel start = best.model;
    for (int ground = 0; ground < grounds; ++ground) start.add({parameter, ground}, 0);
    try_model(fit, start, best);
  }
}

/// Takes the most promising candidate off the list, and gives the model with it; none if no promise is worth a fit.
std::optional<OutputModel> most_promising(const OutputFit& fit, const OutputModel& model, int grounds,
                                          std::vector<Candidate>& left) {
  std::vector<OutputModel> changed;
  for (const Candidate& candidate : left) {
    for (const double start : candidate.starts) changed.push_back(with_term(model, candidate.parameter, start));
  }
  const std::vector<OutputFit::Promise> promises = fit.promises(model, changed);
  auto promise = promises.begin();
  double most = kLeastPromise;
  std::optional<OutputModel> best;
  auto chosen = left.end();
  for (auto candidate = left.begin(); candidate != left.end(); ++candidate) {
    for (const double start : candidate->starts) {
      const auto [for_all, multiple, by_terrain] = *promise++;
      const bool is_local = candidate->is_linear && grounds > 1 && by_terrain > kLocalFactor * for_all;
      const double share = is_local ? by_terrain : for_all;
      if (share <= most || (multiple < 0 && !candidate->is_linear)) continue;
      most = share;
      chosen = candidate;
      best = with_term(model, candidate->parameter, candidate->is_linear ? 0 : start);
      for (int ground = 0; is_local && ground < grounds; ++ground) best->add({candidate->parameter, ground}, 0);
    }
  }
  if (best) left.erase(chosen);
  return best;
}

}  // namespace

OutputModel fit_core(OutputFit& fit, bool commanded) {
  OutputModel model;
  if (!commanded) {
    model.add({Twin::kLag}, 0.1);
    fit.rescale(model);
    return model;
  }
  model.add({Twin::kGain}, 1);
  fit.rescale(model);
  OutputModel untimed = fit.optimum(model);
  fit.rescale(model = untimed);
  for (const int parameter : {Twin::kLag, Twin::kDeadTime}) model.add({parameter}, 0);
  // The loss has a valley for each cycle of a command that repeats, so the dead time is searched.
  double least = fit.loss(model);
  OutputModel tried = model;
  for (const double lag : {0.05, 0.3}) {
    for (int tenths = 0; tenths <= 10; ++tenths) {
      tried.values.tail<2>() << lag, 0.1 * tenths;
      if (const double loss = fit.loss(tried); loss < least) {
        least = loss;
        model = tried;
      }
    }
  }
  model = fit.optimum(model);
  if (fit.loss(model) > (1 - kLeastSaving) * fit.loss(untimed)) return untimed;  // as when the commands never change
  fit.rescale(model);
  return fit.optimum(model);
}

OutputEstimate choose_terms(OutputFit& fit, const OutputModel& model, int grounds, bool commanded) {
  OutputEstimate best = fit.cross_validated(model);
  if (best.without_fold.size() < 2) return best;
  std::vector<Candidate> left = candidates_for(commanded, model.parameters(-1)[Twin::kGain]);
  if (commanded) {
    if (model.unknowns.size() > 1) try_dynamics(fit, best);
    try_by_terrain(fit, 0, grounds, best);
  }
  std::erase_if(left, [&](const Candidate& candidate) {
    return std::ranges::count(best.model.unknowns, candidate.parameter, &Unknown::parameter) > 0;
  });
  while (const std::optional<OutputModel> start = most_promising(fit, best.model, grounds, left)) {
    const std::size_t first = best.model.unknowns.size();
    if (try_model(fit, *start, best)) try_by_terrain(fit, first, grounds, best);
  }
  try_by_terrain(fit, 0, grounds, best);  // what an error of another kind hid at first
  return best;
}

}  // namespace terrain::learn
