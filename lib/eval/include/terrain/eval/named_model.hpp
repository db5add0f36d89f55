#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "terrain/control/controller.hpp"

namespace terrain::eval {

/// A model under the name of its column.
struct NamedModel {
  std::string name;
  control::Model model;
  control::OffsetLaw offset_law = control::OffsetLaw::kModel;
  std::string file = {};  ///< that it was read from, for messages
};

/// Its file, or else "the model NAME".
std::string describe(const NamedModel& named);

/// Names each model after its method or, where two share a method, after its file.
std::vector<NamedModel> load_models(const std::vector<std::filesystem::path>& paths);

/// "model", "none", "printed", "gain" and "gain-pi", in the order of control::OffsetLaw.
const std::vector<std::string>& offset_law_names();

/// The models under each of `laws` that applies to them: "printed" to `consistent` models, and "none" to those with an
/// offset. A model that none applies to keeps its own. A changed law is added to the name.
std::vector<NamedModel> with_offset_laws(const std::vector<NamedModel>& models, const std::vector<std::string>& laws);

}  // namespace terrain::eval
