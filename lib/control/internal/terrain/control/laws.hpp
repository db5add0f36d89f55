#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "terrain/control/controller.hpp"

namespace terrain::control {

class Law;

/// All that sets an offset law apart: one row of the table in laws/table.cpp.
struct LawTraits {
  using Factory = std::unique_ptr<Law> (*)(const Model& model, Eigen::Index memory);

  std::string_view name;
  Factory make = nullptr;          ///< null for no offset
  Factory make_format1 = nullptr;  ///< in its place for a model whose forecast is ForecastKind::kDifference
  bool forecasts = false;
  bool reads_features = false;
  bool reads_low_latency_sensors = false;  ///< the gyro and the wheels
  bool needs_gain = false;                 ///< Model::response
  bool needs_pi_gains = false;             ///< Model::pi
  bool needs_differences = false;          ///< U
  bool needs_drive_model = false;          ///< Model::drive, whose tuning sets it
};

/// The law of a method, and the one that a choice stands for.
const LawTraits& law_of(Method method, OffsetLaw choice = OffsetLaw::kModel);

/// Whether Controller::correct() reads the frame. With the model's own law it does so even if that has no use for it.
bool reads_features(OffsetLaw choice);

/// The names of the choices, in the order of OffsetLaw.
const std::vector<std::string>& offset_law_names();
/// Throws std::invalid_argument for an unknown name.
OffsetLaw offset_law_from_name(std::string_view name);

}  // namespace terrain::control
