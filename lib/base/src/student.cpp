#include "terrain/base/student.hpp"

#include <cmath>
#include <numbers>

namespace terrain {

// For whole degrees of freedom ν, the probability is a finite series in θ = atan(t / √ν), which rises with θ.
double student_95(std::size_t freedom) {
  double low = 0;
  double high = std::numbers::pi / 2;
  while (high - low > 1e-14) {
    const double angle = (low + high) / 2;
    const double cosine = std::cos(angle);
    const bool odd = freedom % 2 == 1;
    double term = odd ? cosine : 1;
    double sum = 0;
    for (std::size_t power = freedom % 2; power + 2 <= freedom; power += 2) {
      sum += term;
      term *= cosine * cosine * static_cast<double>(power + 1) / static_cast<double>(power + 2);
    }
    const double within = odd ? (angle + std::sin(angle) * sum) * 2 / std::numbers::pi : std::sin(angle) * sum;
    (within < 0.95 ? low : high) = angle;
  }
  return std::sqrt(static_cast<double>(freedom)) * std::tan(low);
}

}  // namespace terrain
