#include "terrain/learn/train.hpp"

#include "chain.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"

namespace terrain::learn {

struct Trainer::State {
  explicit State(const data::Dataset& runs) : dataset(runs) {}

  Chain& chain_for(const std::vector<data::Span>& spans, const TrainOptions& options) {
    validate(options);
    if (dataset.runs.empty()) throw Error("", "the dataset has no runs", "ingest a recording first");
    if (!chain || !chain->accepts(spans, options)) {
      chain.reset();  // frees its memory first
      chain = std::make_unique<Chain>(dataset, spans, options, guide);
    }
    return *chain;
  }

  /// Identified once for all chains on the same spans.
  const Identified& robot_on(const std::vector<data::Span>& spans, TwinDetail detail) {
    auto& [known_spans, robot] = robots[detail];
    if (known_spans != spans) robot = identify(dataset, data::valid_stretches(dataset, spans), detail);
    known_spans = spans;
    return robot;
  }

  const data::Dataset& dataset;
  std::map<TwinDetail, std::pair<std::vector<data::Span>, Identified>> robots;
  std::unique_ptr<Chain> chain;
  const Chain* guide = nullptr;
  TwinDetail fit_detail = TwinDetail::kFull;
};

Trainer::Trainer(const data::Dataset& dataset) : state_(std::make_unique<State>(dataset)) {}

Trainer::Trainer(const data::Dataset& dataset, const Trainer& guide) : Trainer(dataset) {
  state_->guide = guide.state_->chain.get();
}

Trainer::~Trainer() = default;

TrainResult Trainer::fit(const std::vector<data::Span>& spans, const TrainOptions& options) {
  const Stopwatch stopwatch;
  Chain& chain = state_->chain_for(spans, options);
  TrainResult result = chain.fit(options, state_->robot_on(spans, state_->fit_detail));
  result.summary.seconds = stopwatch.seconds();
  return result;
}

TrainResult Trainer::fit_policy(const std::vector<data::Span>& spans, const TrainOptions& options) {
  Chain& chain = state_->chain_for(spans, options);
  return chain.fit_policy(options, state_->robot_on(spans, TwinDetail::kCore));
}

LambdaMax Trainer::lambda_max(const std::vector<data::Span>& spans, const TrainOptions& options) {
  return state_->chain_for(spans, options).lambda_max();
}

void Trainer::identify_roughly() {
  state_->fit_detail = TwinDetail::kCore;
}

void Trainer::start_chain() {
  if (state_->chain) state_->chain->restart();
}

TrainResult train(const data::Dataset& dataset, const TrainOptions& options) {
  TrainResult result = Trainer(dataset).fit(data::whole_runs(dataset), options);
  for (std::string& warning : driving_warnings(result.model)) result.summary.warnings.push_back(std::move(warning));
  return result;
}

std::string vector_instructions() {
  return solver::vector_instructions();
}

}  // namespace terrain::learn
