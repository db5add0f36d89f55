#include "terrain/eval/columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <sstream>

#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/control/methods.hpp"

namespace terrain::eval {
namespace {

/// Applies one "NAME=VALUE".
void change_setting(control::DriveTuning& tuning, const std::string& change) {
  std::vector<std::string> names;
  for (const control::DriveSetting& setting : control::drive_settings()) {
    const std::string prefix = names.emplace_back(setting.name) + "=";
    if (!change.starts_with(prefix)) continue;
    double value = -1;
    const char* end = change.data() + change.size();
    if (std::from_chars(change.data() + prefix.size(), end, value).ptr != end ||
        !(value >= 0 && value <= setting.largest)) {
      throw UsageError("--vary", "cannot be " + change, fmt::format("give a value from 0 to {}", setting.largest));
    }
    tuning.*setting.value = value;
    return;
  }
  throw UsageError("--vary", "cannot be " + change, "give NAME=VALUE with one of " + join(names));
}

}  // namespace

const std::vector<std::string>& reference_names() {
  static const std::vector<std::string> names = {"policy", "planner"};
  return names;
}

Reference reference_from_name(const std::string& name) {
  const auto& names = reference_names();
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) throw UsageError("--reference", "cannot be " + name, "use " + join(names, " or "));
  return static_cast<Reference>(found - names.begin());
}

std::vector<NamedModel> tracking_columns(const std::vector<NamedModel>& models, std::vector<std::string> laws) {
  using control::Method;
  using control::OffsetLaw;
  if (models.empty()) return {};
  if (laws.empty()) laws = {"none", "gain", "gain-pi", "model"};
  with_offset_laws({}, laws);  // refuses an unknown one
  const auto is_asked = [&](OffsetLaw law) {
    return std::ranges::count(laws, offset_law_names().at(static_cast<std::size_t>(law))) > 0;
  };
  std::vector<NamedModel> columns;
  for (const OffsetLaw law : {OffsetLaw::kNone, OffsetLaw::kGain, OffsetLaw::kGainPi}) {
    if (is_asked(law))
      columns.push_back({offset_law_names().at(static_cast<std::size_t>(law)), models[0].model, law, models[0].file});
  }
  std::size_t first_own = 0;  // where the columns of this model begin
  for (const NamedModel& named : models) {
    const Method method = named.model.method;
    if (is_asked(OffsetLaw::kModel) && control::law_of(method).reads_features) columns.push_back(named);
    if (is_asked(OffsetLaw::kPrinted) && control::traits_of(method).differences)
      columns.push_back({named.name + " (printed)", named.model, OffsetLaw::kPrinted, named.file});
    if (columns.size() == first_own) columns.push_back(named);
    first_own = columns.size();
  }
  for (const NamedModel& column : columns) {
    if (std::ranges::count(columns, column.name, &NamedModel::name) > 1)
      throw UsageError("--model", "two columns would be named " + column.name, "rename the model's file");
  }
  return columns;
}

std::vector<std::string> ablations() {
  std::vector<std::string> changes;
  for (const control::DriveSetting& setting : control::drive_settings())
    changes.push_back(std::string(setting.name) + "=0");
  return changes;
}

std::vector<NamedModel> with_variants(std::vector<NamedModel> columns, const std::vector<std::string>& changes) {
  const auto is_plus = [](const NamedModel& named) {
    return control::law_of(named.model.method, named.offset_law).needs_drive_model;
  };
  const auto plus_count = std::ranges::count_if(columns, is_plus);
  if (plus_count == 0 && !changes.empty())
    throw UsageError("--vary and --ablate", "there is no column of consistent-plus", "give such a --model");
  const std::size_t given = columns.size();
  for (std::size_t index = 0; index < given; ++index) {
    if (!is_plus(columns[index])) continue;
    for (const std::string& change : changes) {
      NamedModel variant = columns[index];
      variant.model.training.judged = false;  // what training found was of other settings
      variant.name = plus_count > 1 ? variant.name + " " + change : change;
      std::istringstream parts(change + "+");
      for (std::string part; std::getline(parts, part, '+');) change_setting(variant.model.drive.tuning, part);
      if (std::ranges::count(columns, variant.name, &NamedModel::name) == 0) columns.push_back(std::move(variant));
    }
  }
  return columns;
}

}  // namespace terrain::eval
