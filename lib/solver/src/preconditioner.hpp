#pragma once

#include "certificate.hpp"
#include "inverses.hpp"

namespace terrain::solver {

/// Turns the steepest descent into nearly Newton's direction. Around a point, a group's norm acts like a ridge of
/// λ_g / (2‖W_g‖); the inverse is factorised again when those have drifted, and becomes exact when the cheap one has
/// cost as much as that would.
class Preconditioner {
 public:
  Preconditioner(const Design& design, Spectrum& spectrum) : design_(design), spectrum_(spectrum) {}

  /// Call before the first iteration for new penalties.
  void begin_solve() { spent_ = 0; }

  /// Search directions, once in each iteration.
  Matrix directions(const Vector& penalties, const Point& point, double iteration_cost);

 private:
  Vector ridge_at(const Vector& penalties, const Point& point) const;
  double drift(const Vector& ridge) const;
  bool exact_pays(const Vector& ridge) const;
  double factorisation_cost(const Vector& ridge, bool exact) const;
  bool by_instances() const { return design_.instances() < design_.size(); }
  void factorise(const Vector& ridge);

  const Design& design_;
  Spectrum& spectrum_;
  Matrix gram_;  ///< of the inputs, once needed
  bool exact_ = false;
  Inverse inverse_;
  Vector factorised_ridge_;
  double spent_ = 0;  ///< operations of this solve
  double age_ = 0;    ///< operations since the last factorisation
};

}  // namespace terrain::solver
