// Times the solver's own matrix product beside Eigen's and, if there is one, the system's BLAS, on one thread.

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "terrain/base/log.hpp"
#include "terrain/solver/dense.hpp"

#ifdef TERRAIN_HAS_BLAS
extern "C" void dgemm_(const char*, const char*, const int*, const int*, const int*, const double*, const double*,
                       const int*, const double*, const int*, const double*, double*, const int*);
#endif

namespace terrain::solver {
namespace {

/// The best of several tries.
double gigaflops(double operations, const std::function<void()>& multiply) {
  const int repeats = std::max(1, static_cast<int>(1e9 / operations));
  double best = 0;
  for (int attempt = 0; attempt < 7; ++attempt) {
    const Stopwatch stopwatch;
    for (int repeat = 0; repeat < repeats; ++repeat) multiply();
    best = std::max(best, operations * repeats / stopwatch.seconds() / 1e9);
  }
  return best;
}

void time_product(const char* use, int rows, int depth, int columns) {
  const Matrix a = Matrix::Random(rows, depth);
  const Matrix b = Matrix::Random(depth, columns);
  Matrix c = Matrix::Zero(rows, columns);
  const double operations = 2.0 * rows * depth * columns;
  fmt::print("{:<20}{:>5} x{:>4} x{:>5}{:>8.1f}{:>8.1f}", use, rows, depth, columns,
             gigaflops(operations, [&] { add_product(c, a, b); }),
             gigaflops(operations, [&] { c.noalias() += a * b; }));
#ifdef TERRAIN_HAS_BLAS
  const double one = 1;  // by columns, the same memory holds cᵀ += bᵀ aᵀ
  fmt::print("{:>8.1f}", gigaflops(operations, [&] {
               dgemm_("N", "N", &columns, &rows, &depth, &one, b.data(), &columns, a.data(), &depth, &one, c.data(),
                      &columns);
             }));
#endif
  fmt::print("\n");
}

}  // namespace
}  // namespace terrain::solver

int main() {
  using terrain::solver::time_product;
  fmt::print("{:<38}{:>8}{:>8}{:>8}\n", "GFLOP/s", "ours", "Eigen", "BLAS");
  time_product("a tile of frames", 96, 192, 30);
  time_product("a lagged covariance", 144, 192, 1020);
  time_product("a Cholesky update", 192, 192, 4000);
}
