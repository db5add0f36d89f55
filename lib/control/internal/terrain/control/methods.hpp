#pragma once

#include <string_view>

#include "terrain/control/model.hpp"

namespace terrain::control {

/// All that sets a method apart: one row of the table in methods.cpp.
struct MethodTraits {
  enum class Target { kExpected, kActual };
  enum class Forecast {
    kNone,
    kGain,    ///< of the drive's gain, by Eq. 1 over the last frames
    kGround,  ///< of a factor on an identified drive's gain, over the cells of the way ahead
  };

  std::string_view name;
  Target target = Target::kExpected;  ///< the behavior that W imitates
  bool multimodal = true;             ///< otherwise W reads one sensor, unless it is told others
  bool history = true;                ///< a group lasso over the last frames; otherwise a ridge fit on one
  bool differences = false;           ///< U is fitted with W
  Forecast forecast = Forecast::kNone;
  std::string_view law = "none";  ///< a name in the table of laws
};

const MethodTraits& traits_of(Method method);

}  // namespace terrain::control
