#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "terrain/solver/problem.hpp"

namespace terrain::solver {

enum class Algorithm {
  kSubspace,    ///< The fast one: exact minimisation over a growing subspace. Gives exact zeros.
  kReweighted,  ///< Alternating reweighted least squares, with a d × d factorisation in each iteration.
  kRidge,       ///< Another objective: each norm is squared. Takes λ1 for all weights.
};

/// The state after one iteration.
struct Certificate {
  double objective = 0;
  double gap = 1;  ///< the relative duality gap; where a λ is 0, the gradient relative to that of zero weights
};

struct Options {
  Algorithm algorithm = Algorithm::kSubspace;
  Penalties penalties;
  double tolerance = 1e-6;  ///< on Certificate::gap
  int max_iterations = 5000;
  std::function<void(int iteration, const Certificate&)> on_iteration;  ///< may be empty
};

struct Solution {
  std::vector<Matrix> lagged_weights;   ///< W_i, c·q_i × r: row lag·q_i + column, lag 0 first
  Matrix plain_weights;                 ///< U, p × r
  Vector intercept;                     ///< b
  std::vector<Certificate> iterations;  ///< never empty; the last belongs to these weights
  bool converged = false;
  bool stopped_on_gradient = false;  ///< a λ is 0
};

/// Solves one problem for any number of penalties, each time starting from what the earlier solves found.
/// Results do not depend on the number of threads. The problem's frames must outlive the solver.
class Solver {
 public:
  /// Throws std::invalid_argument if the problem's shapes disagree.
  explicit Solver(Problem problem);
  /// The same, but borrows the covariance statistics of `sibling`, which must have the same sources and history
  /// and nearly the same frames. They affect only the speed.
  Solver(Problem problem, const Solver& sibling);
  ~Solver();
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  Index instances() const;

  /// The smallest penalties that together make all weights zero.
  Penalties largest_penalties() const;

  /// The largest eigenvalue of the centred inputs' Gram matrix, to about a percent: the scale of a ridge weight.
  double largest_eigenvalue() const;

  /// Throws an Error if the algorithm cannot fit in memory or the numbers overflow.
  Solution solve(const Options& options);

  /// Makes the next solve start from zero, as on a new solver.
  void restart();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The vector instructions that the solver chose for this processor: "AVX-512", "AVX2" or "baseline".
const char* vector_instructions();

}  // namespace terrain::solver
