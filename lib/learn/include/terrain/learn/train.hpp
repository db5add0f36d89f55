#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "terrain/control/model.hpp"
#include "terrain/data/dataset.hpp"
#include "terrain/learn/options.hpp"

namespace terrain::learn {

/// The scale of the penalties: with both at least this large, W and U are zero. Ridge regression never gives zero;
/// for lfd and mm-lfd, lambda1 is the ridge weight that shrinks even the features' strongest direction tenfold.
struct LambdaMax {
  double lambda1 = 0;
  double lambda2 = 0;  ///< 0 for a method without U
};

/// How the policy's fit went.
struct TrainSummary {
  bool converged = false;
  /// Set where a λ of 0 leaves no useful gap: the fit stopped on the relative gradient, which duality_gap then holds.
  bool stopped_on_gradient = false;
  double objective = 0;
  double duality_gap = 1;  ///< relative
  int iterations = 0;
  std::size_t instances = 0;  ///< n: windows that the policy was fitted on
  double seconds = 0;         ///< of the whole fit, forecast included
  LambdaMax lambda_max;
  std::map<std::string, double> importance;  ///< of each modality: its share of Σ‖W_i‖
  std::vector<double> lag_importance;        ///< of each lag of U: its share of Σ‖U_k‖; empty without U
  std::vector<std::string> warnings;
};

struct TrainResult {
  control::Model model;
  TrainSummary summary;
};

/// Fits a model on all runs. Not converging is reported in the summary; bad data or options throw an Error.
TrainResult train(const data::Dataset& dataset, const TrainOptions& options);

/// What in a fitted policy would spoil driving though no offline error shows it. train() adds these to its summary.
std::vector<std::string> driving_warnings(const control::Model& model);

/// Fits many models on parts of one dataset, sharing statistics between them and starting each from the last.
///
/// Consecutive fits that differ only in lambda1, lambda2 and the PI gains form a chain, which is fastest with λ falling
/// in small steps. Any other change starts a new chain from zero. A result depends, within the tolerance, on the
/// earlier fits of its chain and on nothing else: neither on other chains nor on the number of threads.
/// One Trainer serves one thread at a time.
class Trainer {
 public:
  /// The dataset must outlive the trainer.
  explicit Trainer(const data::Dataset& dataset);
  /// The same, but fits borrow the covariance statistics of `guide`'s latest fit or λ_max, which affect only the
  /// speed. That must have had the same options but for the penalties, on frames that include theirs. The guide must
  /// outlive the trainer and do no more meanwhile; it may serve several trainers on several threads.
  Trainer(const data::Dataset& dataset, const Trainer& guide);
  ~Trainer();
  Trainer(const Trainer&) = delete;
  Trainer& operator=(const Trainer&) = delete;

  /// Fits on the valid frames of `spans` alone, which also give the scaling. The spans must not overlap.
  TrainResult fit(const std::vector<data::Span>& spans, const TrainOptions& options);

  /// The same, but may leave out the forecast, which Eq. 5 does not need. Such a model predicts and cannot drive.
  TrainResult fit_policy(const std::vector<data::Span>& spans, const TrainOptions& options);

  /// λ_max for the same arguments, without a fit.
  LambdaMax lambda_max(const std::vector<data::Span>& spans, const TrainOptions& options);

  /// From now on fit() gives its models only a rough twin, as fit_policy() does: a gain, lag and dead time for each
  /// behavior. That is several times quicker, and enough for a model that is only scored.
  void identify_roughly();

  /// Makes the next fit the first of a chain. The statistics are kept.
  void start_chain();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The vector instructions that training uses on this processor: "AVX-512", "AVX2" or "baseline".
std::string vector_instructions();

}  // namespace terrain::learn
