#pragma once

#include <vector>

namespace terrain::solver {

/// The inner loops, compiled once for each instruction set.
struct Kernels {
  /// C (rows × columns) += factor · A (rows × depth) · B (depth × columns). Strides count doubles.
  struct Product {
    long rows, columns, depth;
    double factor;
    const double* a;
    long a_row_stride, a_depth_stride;
    const double* b;
    long b_stride;
    double* c;
    long c_stride;
  };

  /// out (rows × columns) = (values + remainders − mean) · gain. The remainders may be null.
  struct Standardisation {
    long rows, columns;
    const float* values;
    const float* remainders;
    long stride;
    const double* mean;
    const double* gain;
    double* out;
    long out_stride;
  };

  /// Complex matrices Z (rows × columns), W (outputs × columns) and Y (rows × outputs), with Z far the largest.
  /// Each row of Z is its real part and then its imaginary part; W and Y have all real rows before all imaginary ones.
  struct Thin {
    long rows, columns, outputs;  ///< an even number of rows, and a multiple of kThinColumns columns
    long y_stride;
    const double* z;
    double* w;
    double* y;
  };
  static constexpr long kThinColumns = 8;

  const char* name;
  void (*multiply_add)(const Product&);
  void (*standardise)(const Standardisation&);
  void (*complex_project)(const Thin&);  ///< Y = Z Wᵀ
  void (*complex_gather)(const Thin&);   ///< W += Yᵀ conj(Z)
};

/// All that this processor can run, fastest first.
const std::vector<Kernels>& supported_kernels();

}  // namespace terrain::solver
