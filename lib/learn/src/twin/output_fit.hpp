#pragma once

#include <optional>

#include "twin/output_errors.hpp"

namespace terrain::learn {

/// A parameter that is fitted: for all terrains, or what one of them differs by.
struct Unknown {
  int parameter = 0;
  int ground = -1;  ///< −1 for all
  /// The mean and standard deviation of its prior, in place of the usual ones.
  std::optional<std::pair<double, double>> prior = {};
};

/// One output's parameters. Any that is not among the unknowns is at its default.
struct OutputModel {
  std::vector<Unknown> unknowns;
  Eigen::VectorXd values;

  void add(const Unknown& unknown, double value);
  /// For all terrains, as a new unknown if it is none yet.
  void set(int parameter, double value);
  /// Of a terrain, or with −1 of their mean.
  Eigen::RowVectorXd parameters(int ground) const;
};

/// An OutputModel at its optimum, and how it does on folds that it has not seen.
struct OutputEstimate {
  OutputModel model;
  std::vector<OutputModel> without_fold = {};
  Eigen::ArrayXd held_out_levels = {};  ///< the loss in each fold
  Eigen::ArrayXd held_out_changes = {};
};

/// Robust least squares for one output, by Levenberg and Marquardt. The loss is quadratic for usual errors and linear
/// for large ones (pseudo-Huber), so that pose jumps do not decide.
class OutputFit {
 public:
  /// `errors` must outlive it.
  OutputFit(const OutputErrors& errors, const Recorded& recorded);

  /// Takes the usual size of each kind of error from this model's. Losses compare only between two calls.
  void rescale(const OutputModel& model);

  Eigen::VectorXd errors(const OutputModel& model) const;
  /// With the prior's.
  double loss(const OutputModel& model) const { return loss(model, errors(model)); }
  OutputModel optimum(OutputModel model) const;
  /// Each fold is left out by one step of Newton's method from the optimum.
  OutputEstimate cross_validated(const OutputModel& optimum) const;

  /// The same, and then by a whole fit without each fold. The losses remain those of the one step.
  OutputEstimate jackknifed(const OutputModel& optimum) const;

  /// For each of these changes of a model at its optimum, the share of the loss that going on in that direction would
  /// save to first order, and how far to go, as a multiple of the change.
  struct Promise {
    double share = 0;
    double multiple = 0;
    double share_by_terrain = 0;  ///< the most that it saves on one terrain alone
  };
  std::vector<Promise> promises(const OutputModel& optimum, const std::vector<OutputModel>& changed) const;

 private:
  struct Normal;
  double loss(const OutputModel& model, const Eigen::VectorXd& errors) const;
  Eigen::ArrayXd losses(const Eigen::VectorXd& errors) const;
  Eigen::ArrayXd slopes(const Eigen::VectorXd& errors) const;
  Eigen::MatrixXd jacobian(const OutputModel& model, const Eigen::VectorXd& errors) const;

  const OutputErrors* errors_;
  int grounds_;
  int folds_;
  Eigen::ArrayXd weights_;  ///< of each row
  Eigen::ArrayXd scales_;
};

}  // namespace terrain::learn
