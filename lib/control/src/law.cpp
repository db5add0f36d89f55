#include "law.hpp"

#include <stdexcept>

namespace terrain::control {

std::unique_ptr<Law> make_law(const Model& model, OffsetLaw choice, Eigen::Index memory) {
  if (choice == OffsetLaw::kNone) return nullptr;
  if (choice == OffsetLaw::kPrinted) {
    if (model.method != Method::kConsistent)
      throw std::invalid_argument("the printed offset law needs a consistent model");
    return make_printed_law(model);
  }
  if (choice != OffsetLaw::kModel) {
    if (model.response.gain.size() == 0 || (choice == OffsetLaw::kGainPi && model.pi.integral.size() == 0)) {
      throw std::invalid_argument("the offset laws gain and gain-pi need a fitted gain, so train the model again");
    }
    return choice == OffsetLaw::kGain ? make_gain_law(model) : make_pi_law(model, memory, true);
  }
  if (model.method == Method::kConsistent) return make_consistent_law(model, memory);
  if (model.method == Method::kConsistentPlus) {
    return model.forecast_kind == ForecastKind::kGain ? make_plus_law(model, memory)
                                                      : make_format1_plus_law(model, memory);
  }
  if (model.method == Method::kTralPi) return make_pi_law(model, memory, false);
  return nullptr;
}

}  // namespace terrain::control
