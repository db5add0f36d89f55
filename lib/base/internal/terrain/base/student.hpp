#pragma once

#include <cstddef>

namespace terrain {

/// The t with P(|T| < t) = 0.95, for Student's distribution with at least one degree of freedom.
double student_95(std::size_t freedom);

}  // namespace terrain
