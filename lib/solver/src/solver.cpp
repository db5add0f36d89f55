#include "terrain/solver/solver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <stdexcept>
#include <utility>

#include "costs.hpp"
#include "direct.hpp"
#include "subspace_search.hpp"
#include "terrain/base/memory.hpp"
#include "terrain/base/random.hpp"
#include "terrain/solver/gram.hpp"
#include "terrain/solver/kernels.hpp"

namespace terrain::solver {
namespace {

/// A problem without sources is solved as one whose only source is always zero, and so gets no weight.
std::shared_ptr<Design> design_of(Problem problem) {
  if (!problem.sources.empty()) return std::make_shared<Design>(std::move(problem));
  auto zeros = std::make_shared<std::vector<float>>(problem.targets.rows() + std::max(problem.history, 0));
  problem.sources = {{Vector::Zero(1), Vector::Ones(1)}};
  for (Stretch& stretch : problem.stretches) stretch.sources.push_back({zeros->data()});
  return {new Design(std::move(problem)), [zeros](const Design* design) { delete design; }};
}

}  // namespace

struct Solver::State {
  State(Problem problem, std::shared_ptr<Spectrum> borrowed)
      : sources(problem.sources.size()),
        design(design_of(std::move(problem))),
        spectrum(borrowed ? std::move(borrowed) : std::make_shared<Spectrum>(design)) {}

  const Matrix& gram() {
    if (stored_gram.size() == 0) {
      require_memory(16 * std::pow(design->size(), 2), fmt::format("factorising a {0} × {0} matrix", design->size()),
                     "use the default solver and method, fewer modalities or a shorter --history");
      stored_gram = input_gram(*design);
    }
    return stored_gram;
  }

  Matrix find_weights(const Options& options, Monitor& monitor) {
    const Vector penalties = group_penalties(*design, options.penalties);
    if (options.algorithm == Algorithm::kRidge) return solve_ridge(*design, gram(), options.penalties.lagged, monitor);
    if (options.algorithm == Algorithm::kReweighted) return solve_reweighted(*design, gram(), penalties, monitor);
    if (!search) {
      if (transform_pays(*design)) design->transform_frames();
      search.emplace(*design, *spectrum);
    }
    return search->solve(penalties, options.tolerance, monitor);
  }

  std::size_t sources;  ///< of the problem as it was given
  std::shared_ptr<Design> design;
  std::shared_ptr<const Design> lender;  ///< kept alive for its transformed frames
  std::shared_ptr<Spectrum> spectrum;
  Matrix stored_gram;
  std::optional<SubspaceSearch> search;
};

Solver::Solver(Problem problem) : state_(std::make_unique<State>(std::move(problem), nullptr)) {}

Solver::Solver(Problem problem, const Solver& sibling)
    : state_(std::make_unique<State>(std::move(problem), sibling.state_->spectrum)) {
  Design& other = *sibling.state_->design;
  if (other.width() != state_->design->width() || other.history() != state_->design->history()) {
    throw std::invalid_argument("sibling problems differ in width or history");
  }
  state_->lender = sibling.state_->design;
  if (transform_pays(other)) state_->design->borrow_transform(other);
  state_->spectrum->bands();  // now, on all threads, since the solves of several siblings may take one each
}

Solver::~Solver() = default;

Index Solver::instances() const {
  return state_->design->instances();
}

Penalties Solver::largest_penalties() const {
  const Design& design = *state_->design;
  const Vector pulls = 2 * group_norms(design, design.target_correlation());
  const auto sources = static_cast<Index>(design.sources());
  return {pulls.head(sources).maxCoeff(), pulls.size() > sources ? pulls.tail(pulls.size() - sources).maxCoeff() : 0};
}

double Solver::largest_eigenvalue() const {
  const Design& design = *state_->design;
  Random random(0);
  Matrix direction = Matrix::NullaryExpr(design.size(), 1, [&] { return random.normal(); });
  double value = 0;
  for (int iteration = 0; iteration < 50; ++iteration) {  // the power method
    direction = design.correlate(design.apply(direction.normalized()));
    if (const double last = std::exchange(value, direction.norm()); value <= 1.001 * last) break;
  }
  return value;
}

Solution Solver::solve(const Options& options) {
  const Design& design = *state_->design;
  Monitor monitor(options);
  const Matrix weights = state_->find_weights(options, monitor);
  Solution solution;
  for (std::size_t source = 0; source < state_->sources; ++source) {
    solution.lagged_weights.push_back(take_rows(weights, design.groups()[source].rows));
  }
  solution.plain_weights = weights.bottomRows(design.plain().cols());
  solution.intercept = design.intercept(weights);
  solution.iterations = monitor.iterations();
  solution.converged = solution.iterations.back().gap <= options.tolerance;
  solution.stopped_on_gradient = group_penalties(design, options.penalties).minCoeff() == 0;
  return solution;
}

void Solver::restart() {
  state_->search.reset();
}

const char* vector_instructions() {
  return supported_kernels().front().name;
}

}  // namespace terrain::solver
