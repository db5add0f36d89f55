// Eigen fixes its instruction set when it is compiled, and the binaries must run anywhere. So the few loops that take
// nearly all of the time are written over the compiler's vector types and compiled once for each instruction set.
#include "terrain/solver/kernels.hpp"

#include <algorithm>

namespace terrain::solver {
namespace {

constexpr int kBlockRows = 6;      // rows of C held in registers
constexpr long kRowsAhead = 8;     // of B, prefetched
constexpr long kCacheLine = 8;     // doubles
constexpr long kPanelDepth = 192;  // rows of B packed at a time

/// A register of `Lanes` doubles, which may be loaded from any array of doubles.
template <int Lanes>
struct Register {
  typedef double Type __attribute__((vector_size(8 * Lanes), aligned(8), may_alias));
};

/// The product with at most `MaxVectors` registers to a row of C.
template <int Lanes, int MaxVectors>
struct Registers {
  using Lane = typename Register<Lanes>::Type;

  /// Adds the product of up to kBlockRows rows of A and a packed panel of B, which is `Vectors` registers wide.
  template <int Vectors>
  [[gnu::always_inline]] static inline void add_block(const Kernels::Product& p, long row) {
    const long rows = std::min<long>(kBlockRows, p.rows - row);
    const double* a = p.a + row * p.a_row_stride;
    long offsets[kBlockRows];  // a last, short block repeats its last row
    for (int i = 0; i < kBlockRows; ++i) offsets[i] = std::min<long>(i, rows - 1) * p.a_row_stride;
    for (long i = 0; i < rows; ++i) {
      for (long j = 0; j < p.columns; j += kCacheLine) __builtin_prefetch(p.c + (row + i) * p.c_stride + j, 1);
    }
    Lane sums[kBlockRows][Vectors] = {};
    const Lane* b = reinterpret_cast<const Lane*>(p.b);
    for (const Lane* end = b + p.depth * Vectors; b != end; a += p.a_depth_stride, b += Vectors) {
#pragma GCC unroll 8
      for (int i = 0; i < kBlockRows; ++i) {
#pragma GCC unroll 8
        for (int v = 0; v < Vectors; ++v) sums[i][v] += a[offsets[i]] * b[v];
      }
    }
#pragma GCC unroll 8
    for (int i = 0; i < kBlockRows; ++i) {
      if (i >= rows) break;
      double* c = p.c + (row + i) * p.c_stride;
#pragma GCC unroll 8
      for (int v = 0; v < Vectors; ++v) {
        const Lane term = p.factor * sums[i][v];
        if (v + 1 < Vectors || p.columns == Vectors * Lanes) {
          reinterpret_cast<Lane*>(c)[v] += term;
        } else {
          for (long j = 0; j < p.columns - v * Lanes; ++j) c[v * Lanes + j] += term[j];
        }
      }
    }
  }

  /// A product whose B has at most kPanelDepth rows and `Vectors` registers of columns.
  template <int Vectors>
  [[gnu::always_inline]] static inline void add_panel(Kernels::Product p, double* panel) {
    if constexpr (Vectors > 1) {
      if (p.columns <= (Vectors - 1) * Lanes) return add_panel<Vectors - 1>(p, panel);
    }
    constexpr long kWidth = Vectors * Lanes;
    for (long k = 0; k < p.depth; ++k) {
      const double* from = p.b + k * p.b_stride;
      double* to = panel + k * kWidth;
      if (k + kRowsAhead < p.depth) {
        for (long j = 0; j < p.columns; j += kCacheLine) __builtin_prefetch(from + kRowsAhead * p.b_stride + j);
      }
      const int whole = p.columns == kWidth ? Vectors : Vectors - 1;
      for (int v = 0; v < Vectors; ++v) {
        reinterpret_cast<Lane*>(to)[v] = v < whole ? reinterpret_cast<const Lane*>(from)[v] : Lane{};
      }
      for (int j = 0; j < Lanes - 1; ++j) {
        if (whole * Lanes + j < p.columns) to[whole * Lanes + j] = from[whole * Lanes + j];
      }
    }
    p.b = panel;
    for (long row = 0; row < p.rows; row += kBlockRows) add_block<Vectors>(p, row);
  }

  [[gnu::always_inline]] static inline void multiply_add(const Kernels::Product& whole) {
    constexpr long kWidth = MaxVectors * Lanes;
    alignas(64) double panel[kPanelDepth * kWidth];
    for (long k = 0; k < whole.depth; k += kPanelDepth) {
      for (long column = 0; column < whole.columns; column += kWidth) {
        Kernels::Product part = whole;
        part.depth = std::min(kPanelDepth, whole.depth - k);
        part.columns = std::min(kWidth, whole.columns - column);
        part.a += k * whole.a_depth_stride;
        part.b += k * whole.b_stride + column;
        part.c += column;
        add_panel<MaxVectors>(part, panel);
      }
    }
  }
};

/// The two passes over a Kernels::Thin. They are bound by the memory, so each takes two complex rows of Z at a time
/// through all outputs, and meanwhile fetches the next two.
template <int Lanes>
struct ThinPasses {
  using Lane = typename Register<Lanes>::Type;

  /// Not a reference, which Clang would take to be aligned to the whole register.
  [[gnu::always_inline]] static inline const Lane* at(const double* values) {
    return reinterpret_cast<const Lane*>(values);
  }

  /// Each of the first two outputs fetches one complex row.
  [[gnu::always_inline]] static inline void fetch(const Kernels::Thin& t, const double* z, long output, long j) {
    const double* ahead = z + (4 + output % 2) * t.columns + j;
    __builtin_prefetch(ahead);
    __builtin_prefetch(ahead + 2 * t.columns);
  }

  [[gnu::always_inline]] static inline void project(const Kernels::Thin t) {
    for (long row = 0; row < t.rows; row += 2) {
      const double* z = t.z + 2 * row * t.columns;
      for (long output = 0; output < t.outputs; ++output) {
        const double* real = t.w + output * t.columns;
        const double* imaginary = real + t.outputs * t.columns;
        Lane sums[4][2] = {};
        for (long j = 0; j < t.columns; j += Lanes) {
          fetch(t, z, output, j);
#pragma GCC unroll 4
          for (int i = 0; i < 4; ++i) {
            sums[i][0] += *at(z + i * t.columns + j) * *at(real + j);
            sums[i][1] += *at(z + i * t.columns + j) * *at(imaginary + j);
          }
        }
#pragma GCC unroll 2
        for (int i = 0; i < 2; ++i) {
          const Lane parts[2] = {sums[2 * i][0] - sums[2 * i + 1][1], sums[2 * i][1] + sums[2 * i + 1][0]};
          for (int part = 0; part < 2; ++part) {
            double sum = 0;
            for (int lane = 0; lane < Lanes; ++lane) sum += parts[part][lane];
            t.y[(part * t.rows + row + i) * t.y_stride + output] = sum;
          }
        }
      }
    }
  }

  [[gnu::always_inline]] static inline void gather(const Kernels::Thin t) {
    for (long row = 0; row < t.rows; row += 2) {
      const double* z = t.z + 2 * row * t.columns;
      for (long output = 0; output < t.outputs; ++output) {
        double* real = t.w + output * t.columns;
        double* imaginary = real + t.outputs * t.columns;
        const double* y = t.y + row * t.y_stride + output;
        const double y_real[2] = {y[0], y[t.y_stride]};
        const double y_imaginary[2] = {y[t.rows * t.y_stride], y[(t.rows + 1) * t.y_stride]};
        for (long j = 0; j < t.columns; j += Lanes) {
          fetch(t, z, output, j);
          Lane sums[2] = {*at(real + j), *at(imaginary + j)};
#pragma GCC unroll 2
          for (int i = 0; i < 2; ++i) {
            const Lane z_real = *at(z + 2 * i * t.columns + j);
            const Lane z_imaginary = *at(z + (2 * i + 1) * t.columns + j);
            sums[0] = sums[0] + y_real[i] * z_real + y_imaginary[i] * z_imaginary;
            sums[1] = sums[1] + y_imaginary[i] * z_real - y_real[i] * z_imaginary;
          }
          *reinterpret_cast<Lane*>(real + j) = sums[0];
          *reinterpret_cast<Lane*>(imaginary + j) = sums[1];
        }
      }
    }
  }
};

[[gnu::always_inline]] inline void standardise_rows(const Kernels::Standardisation& s) {
  const double* __restrict mean = s.mean;
  const double* __restrict gain = s.gain;
  for (long row = 0; row < s.rows; ++row) {
    const float* __restrict values = s.values + row * s.stride;
    double* __restrict out = s.out + row * s.out_stride;
    if (s.remainders == nullptr) {
      for (long j = 0; j < s.columns; ++j) out[j] = (values[j] - mean[j]) * gain[j];
    } else {
      const float* __restrict remainders = s.remainders + row * s.stride;
      for (long j = 0; j < s.columns; ++j) out[j] = (values[j] - mean[j] + remainders[j]) * gain[j];
    }
  }
}

/// Declares the kernels of one instruction set. A function's target cannot be a template argument.
// NOLINTBEGIN(bugprone-macro-parentheses): attributes cannot stand in parentheses
#define TERRAIN_KERNELS(Set, attributes, lanes, vectors)                                                               \
  struct Set {                                                                                                         \
    attributes static void multiply_add(const Kernels::Product& p) { Registers<(lanes), (vectors)>::multiply_add(p); } \
    attributes static void standardise(const Kernels::Standardisation& s) { standardise_rows(s); }                     \
    attributes static void project(const Kernels::Thin& t) { ThinPasses<(lanes)>::project(t); }                        \
    attributes static void gather(const Kernels::Thin& t) { ThinPasses<(lanes)>::gather(t); }                          \
  }
// NOLINTEND(bugprone-macro-parentheses)

TERRAIN_KERNELS(Baseline, , 2, 2);
#ifdef __x86_64__
TERRAIN_KERNELS(Avx2, [[gnu::target("avx2,fma")]], 4, 2);
TERRAIN_KERNELS(Avx512, [[gnu::target("avx512f,fma")]], 8, 4);
#endif

template <typename Set>
Kernels kernels_of(const char* name) {
  return {name, Set::multiply_add, Set::standardise, Set::project, Set::gather};
}

}  // namespace

const std::vector<Kernels>& supported_kernels() {
  static const std::vector<Kernels> supported = [] {
    std::vector<Kernels> found;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f")) found.push_back(kernels_of<Avx512>("AVX-512"));
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
      found.push_back(kernels_of<Avx2>("AVX2"));
    }
#endif
    found.push_back(kernels_of<Baseline>("baseline"));
    return found;
  }();
  return supported;
}

}  // namespace terrain::solver
