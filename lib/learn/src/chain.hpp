#pragma once

#include <optional>
#include <string>
#include <vector>

#include "terrain/learn/train.hpp"
#include "training_set.hpp"
#include "twin/identify.hpp"

namespace terrain::learn {

/// Fits on the same frames that differ only in λ1, λ2 and the gains. They share everything but the policy's weights.
class Chain {
 public:
  /// `guide` lends its covariance statistics, and may be null.
  Chain(const data::Dataset& dataset, const std::vector<data::Span>& spans, const TrainOptions& options,
        const Chain* guide);

  bool accepts(const std::vector<data::Span>& spans, const TrainOptions& options) const;

  LambdaMax lambda_max() const { return lambda_max_; }

  TrainResult fit(const TrainOptions& options, const Identified& robot);
  TrainResult fit_policy(const TrainOptions& options, const Identified& robot);

  void restart() { solver_.restart(); }

 private:
  void take(const Identified& robot);
  void describe_runs();
  void fit_forecast();

  std::vector<data::Span> spans_;
  TrainOptions options_;
  std::vector<std::string> warnings_;
  TrainingSet set_;
  solver::Solver solver_;
  LambdaMax lambda_max_;
  control::Model shared_;  ///< the parts of the model that are the same in every fit
};

}  // namespace terrain::learn
