#include "twin/output_fit.hpp"

#include <Eigen/Cholesky>

namespace terrain::learn {
namespace {

using control::Twin;
using Eigen::ArrayXd;
using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double kUsualSlowLag = 2;      // s
constexpr double kLeastScale = 2e-3;     // of the range: smaller errors move no robot
constexpr double kScalePerMedian = 1.5;  // where the loss turns from quadratic to linear
constexpr double kLevelWeight = 0.25;    // levels overlap, and their errors last
constexpr int kMostIterations = 25;
constexpr double kSettled = 3e-4;  // share of the loss that an iteration saves

/// The typical size of a parameter.
double usual_deviation(const Unknown& unknown) {
  constexpr std::array<double, Twin::kGain + 1> kDeviations = {0.5, 1, 0.5, 0.3, 1, 0.5, 0.5, 2, 2, 1};
  constexpr double kOfOtherTerms = 0.2;
  constexpr double kOfOneTerrain = 0.4;
  return (unknown.parameter <= Twin::kGain ? kDeviations[unknown.parameter] : kOfOtherTerms) *
         (unknown.ground >= 0 ? kOfOneTerrain : 1);
}

double usual_mean(const Unknown& unknown) {
  if (unknown.ground >= 0) return 0;
  return unknown.parameter == Twin::kGain ? 1 : unknown.parameter == Twin::kSlowLag ? kUsualSlowLag : 0;
}

/// The prior as independent normal distributions.
struct Prior {
  explicit Prior(const OutputModel& model) : offsets(model.values), precisions(model.values.size()) {
    for (Index index = 0; index < offsets.size(); ++index) {
      const Unknown& unknown = model.unknowns[index];
      const auto [mean, deviation] = unknown.prior.value_or(std::pair(usual_mean(unknown), usual_deviation(unknown)));
      offsets[index] -= mean;
      precisions[index] = 1 / (deviation * deviation);
    }
  }

  VectorXd offsets;
  VectorXd precisions;
};

/// Brings the values for all terrains within their bounds.
OutputModel moved_by(OutputModel model, const VectorXd& step) {
  model.values += step;
  const Eigen::RowVectorXd bounded = model.parameters(-1);
  for (Index index = 0; index < step.size(); ++index) {
    if (model.unknowns[index].ground < 0) model.values[index] = bounded[model.unknowns[index].parameter];
  }
  return model;
}

}  // namespace

void OutputModel::add(const Unknown& unknown, double value) {
  unknowns.push_back(unknown);
  values.conservativeResize(std::ssize(unknowns));
  values[values.size() - 1] = value;
}

void OutputModel::set(int parameter, double value) {
  const auto found = std::ranges::find(unknowns, parameter, &Unknown::parameter);
  if (found == unknowns.end()) return add({parameter}, value);
  values[found - unknowns.begin()] = value;
}

Eigen::RowVectorXd OutputModel::parameters(int ground) const {
  Twin::Parameters row = Twin::Parameters::Zero(1, Twin::kParameters);
  for (Index index = 0; index < values.size(); ++index) {
    const Unknown& unknown = unknowns[index];
    if (unknown.ground < 0 || unknown.ground == ground) row(0, unknown.parameter) += values[index];
  }
  return control::within_bounds(row);
}

/// The loss's gradient and curvature. A value that presses against its bound is held there.
struct OutputFit::Normal {
  /// Of the prior alone.
  explicit Normal(const OutputModel& model) {
    const Prior prior(model);
    gradient = prior.precisions.cwiseProduct(prior.offsets);
    curvature = prior.precisions.asDiagonal();
  }

  void add(const MatrixXd& jacobian, Index row, double slope, double bend) {
    for (Index first = 0; first < jacobian.rows(); ++first) {
      const double value = jacobian(first, row);
      if (value == 0) continue;  // as most are, with many terrains
      gradient[first] += slope * value;
      curvature.col(first) += bend * value * jacobian.col(row);
    }
  }

  void hold_bounds(const OutputModel& model) {
    const VectorXd nudge = -1e-9 * gradient.array().sign();
    const VectorXd went = moved_by(model, nudge).values - model.values;
    for (Index index = 0; index < gradient.size(); ++index) {
      if (went[index] == 0 && nudge[index] != 0) curvature(index, index) = 1e30;
    }
  }

  VectorXd gradient;
  MatrixXd curvature;
};

OutputFit::OutputFit(const OutputErrors& errors, const Recorded& recorded)
    : errors_(&errors),
      grounds_(static_cast<int>(recorded.terrains.size())),
      folds_(recorded.folds),
      weights_(errors.rows().size()),
      scales_(ArrayXd::Ones(weights_.size())) {
  const auto changes = static_cast<double>(std::ranges::count(errors.rows(), true, &OutputErrors::Row::is_change));
  const double levels = static_cast<double>(weights_.size()) - changes;
  for (Index row = 0; row < weights_.size(); ++row) {
    weights_[row] = kLevelWeight * (errors.rows()[row].is_change ? std::max(levels, 1.0) / changes : 1);
  }
}

void OutputFit::rescale(const OutputModel& model) {
  const VectorXd found = errors(model);
  std::array<std::vector<double>, 2> kinds;
  const auto kind = [&](Index row) { return errors_->rows()[row].is_change ? 1 : 0; };
  for (Index row = 0; row < found.size(); ++row) {
    if (errors_->rows()[row].recorded != 0) kinds[kind(row)].push_back(found[row]);
  }
  const std::array medians = {median_size(kinds[0]), median_size(kinds[1])};
  for (Index row = 0; row < found.size(); ++row)
    scales_[row] = std::max(kLeastScale, kScalePerMedian * medians[kind(row)]);
}

VectorXd OutputFit::errors(const OutputModel& model) const {
  TerrainParameters parameters(grounds_, Twin::kParameters);
  for (int ground = 0; ground < grounds_; ++ground) parameters.row(ground) = model.parameters(ground);
  return (*errors_)(parameters);
}

ArrayXd OutputFit::losses(const VectorXd& errors) const {
  return weights_ * ((1 + (errors.array() / scales_).square()).sqrt() - 1);
}

/// Of each row's loss, over its error: the weights of reweighted least squares.
ArrayXd OutputFit::slopes(const VectorXd& errors) const {
  return weights_ / scales_.square() / (1 + (errors.array() / scales_).square()).sqrt();
}

double OutputFit::loss(const OutputModel& model, const VectorXd& errors) const {
  const Prior prior(model);
  return losses(errors).sum() + prior.precisions.dot(prior.offsets.cwiseAbs2()) / 2;
}

/// Unknowns × rows. What a terrain differs by acts as the value for all does, on that terrain's rows.
MatrixXd OutputFit::jacobian(const OutputModel& model, const VectorXd& errors) const {
  MatrixXd result(model.values.size(), errors.size());
  std::array<Index, Twin::kParameters> for_all{};
  for (Index index = 0; index < result.rows(); ++index) {
    const Unknown& unknown = model.unknowns[index];
    if (unknown.ground >= 0) {
      for (Index row = 0; row < errors.size(); ++row) {
        result(index, row) =
            errors_->rows()[row].ground == unknown.ground ? result(for_all[unknown.parameter], row) : 0;
      }
      continue;
    }
    for_all[unknown.parameter] = index;
    double step = 2e-3 * usual_deviation(unknown);
    if (moved_by(model, step * VectorXd::Unit(result.rows(), index)).values[index] == model.values[index]) step = -step;
    OutputModel changed = model;
    changed.values[index] += step;
    result.row(index) = (this->errors(changed) - errors) / step;
  }
  return result;
}

OutputModel OutputFit::optimum(OutputModel model) const {
  VectorXd found = errors(model);
  double least = loss(model, found);
  double damping = 1e-4;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const MatrixXd derivatives = jacobian(model, found);
    const ArrayXd weights = slopes(found);
    Normal normal(model);
    for (Index row = 0; row < found.size(); ++row)
      normal.add(derivatives, row, weights[row] * found[row], weights[row]);
    normal.hold_bounds(model);
    const double before = least;
    for (; least == before && damping < 100; damping *= 10) {
      MatrixXd damped = normal.curvature;
      damped.diagonal() *= 1 + damping;
      const VectorXd step = -damped.llt().solve(normal.gradient);
      const OutputModel start = model;
      for (const double length : {1, 2, 4}) {  // reweighting falls short where most errors are large
        const OutputModel next = moved_by(start, length * step);
        const VectorXd next_errors = errors(next);
        if (!(loss(next, next_errors) < least)) break;
        least = loss(model = next, found = next_errors);
      }
    }
    damping /= 100;
    if (least > (1 - kSettled) * before) break;
  }
  return model;
}

OutputEstimate OutputFit::cross_validated(const OutputModel& optimum) const {
  const VectorXd found = errors(optimum);
  const MatrixXd derivatives = jacobian(optimum, found);
  const ArrayXd weights = slopes(found);
  // Between the loss's own curvature and that of reweighting, as the first overshoots where a fold is unlike the rest.
  const ArrayXd bends = weights / (1 + (found.array() / scales_).square()).sqrt();
  const Normal prior(optimum);
  Normal all = prior;
  std::vector<Normal> of_fold(folds_, prior);
  for (Index row = 0; row < found.size(); ++row) {
    of_fold[errors_->rows()[row].window.fold].add(derivatives, row, weights[row] * found[row], bends[row]);
  }
  for (Normal& fold : of_fold) {
    all.gradient += fold.gradient -= prior.gradient;
    all.curvature += fold.curvature -= prior.curvature;
  }
  all.hold_bounds(optimum);

  OutputEstimate estimate{optimum, {}, ArrayXd::Zero(folds_), ArrayXd::Zero(folds_)};
  for (const Normal& fold : of_fold) {
    estimate.without_fold.push_back(moved_by(optimum, (all.curvature - fold.curvature).llt().solve(fold.gradient)));
  }
  for (int fold = 0; fold < folds_; ++fold) {
    const ArrayXd each = losses(errors(estimate.without_fold[fold]));
    for (Index row = 0; row < found.size(); ++row) {
      const OutputErrors::Row& what = errors_->rows()[row];
      if (what.window.fold == fold)
        (what.is_change ? estimate.held_out_changes : estimate.held_out_levels)[fold] += each[row];
    }
  }
  return estimate;
}

OutputEstimate OutputFit::jackknifed(const OutputModel& optimum) const {
  OutputEstimate estimate = cross_validated(optimum);
  for (int fold = 0; fold < folds_; ++fold) {
    OutputFit rest = *this;
    for (Index row = 0; row < weights_.size(); ++row) {
      if (errors_->rows()[row].window.fold == fold) rest.weights_[row] = 0;
    }
    estimate.without_fold[fold] = rest.optimum(estimate.without_fold[fold]);
  }
  return estimate;
}

std::vector<OutputFit::Promise> OutputFit::promises(const OutputModel& optimum,
                                                    const std::vector<OutputModel>& changed) const {
  const VectorXd found = errors(optimum);
  const MatrixXd derivatives = jacobian(optimum, found);
  const ArrayXd weights = slopes(found);
  Normal normal(optimum);
  for (Index row = 0; row < found.size(); ++row) normal.add(derivatives, row, weights[row] * found[row], weights[row]);
  normal.hold_bounds(optimum);
  const Eigen::LLT<MatrixXd> factors(normal.curvature);
  const double whole = loss(optimum, found) + 1;
  const auto promise_of = [&](VectorXd direction) {
    // Only the part counts that the present unknowns cannot make.
    const VectorXd shared = factors.solve(derivatives.lazyProduct((weights * direction.array()).matrix()));
    direction -= derivatives.transpose().lazyProduct(shared);
    const double slope = (weights * direction.array() * found.array()).sum();
    const double bend = (weights * direction.array().square()).sum() + 1e-9;
    return Promise{slope * slope / bend / 2 / whole, -slope / bend};
  };
  std::vector<Promise> result;
  for (const OutputModel& model : changed) {
    const VectorXd direction = errors(model) - found;
    ArrayXd slopes = ArrayXd::Zero(grounds_);
    ArrayXd bends = ArrayXd::Constant(grounds_, 1e-9);
    for (Index row = 0; row < found.size(); ++row) {
      slopes[errors_->rows()[row].ground] += weights[row] * direction[row] * found[row];
      bends[errors_->rows()[row].ground] += weights[row] * direction[row] * direction[row];
    }
    result.emplace_back(promise_of(direction)).share_by_terrain = (slopes.square() / bends).maxCoeff() / 2 / whole;
  }
  return result;
}

}  // namespace terrain::learn
