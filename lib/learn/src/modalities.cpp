#include "modalities.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"
#include "terrain/control/methods.hpp"
#include "terrain/control/modality_kinds.hpp"

namespace terrain::learn {
namespace {

using control::is_drive_state;
using Names = std::vector<std::string>;

bool is_camera(const std::string& name) {
  return control::sensor_of(name) == control::SensorKind::kCamera;
}

template <typename Predicate>
Names names_where(Names names, const Predicate& keep) {
  std::erase_if(names, [&](const std::string& name) { return !keep(name); });
  return names;
}

Names names_in(const data::Run& run) {
  Names names;
  for (const auto& [name, values] : run.features) names.push_back(name);
  return names;
}

Names common_modalities(const data::Dataset& dataset, Names& warnings) {
  std::set<std::string> all;
  for (const data::Run& run : dataset.runs) {
    for (const std::string& name : names_in(run)) all.insert(name);
  }
  Names common;
  for (const std::string& name : all) {
    const auto lacking = std::find_if(dataset.runs.begin(), dataset.runs.end(),
                                      [&](const data::Run& run) { return !run.features.contains(name); });
    if (lacking == dataset.runs.end()) {
      common.push_back(name);
    } else if (!is_drive_state(name)) {
      warnings.push_back(fmt::format("{} has no modality \"{}\", so no run's is used", data::describe(*lacking), name));
    }
  }
  if (common.empty() && std::ranges::none_of(dataset.runs, [](const data::Run& run) { return run.features.empty(); })) {
    throw Error(dataset.runs[0].file, "no modality is in every run", "ingest all recordings with the same sensors");
  }
  return common;
}

Names default_modalities(const data::Dataset& dataset, control::Method method, Names& warnings) {
  const Names common = common_modalities(dataset, warnings);
  Names names = names_where(common, [](const std::string& name) { return !is_drive_state(name); });
  if (names.empty()) names = common;
  if (names.empty() || control::traits_of(method).multimodal) return names;
  const bool has_camera = std::any_of(names.begin(), names.end(), is_camera);
  const std::string first = names[0] == "route" ? names[std::min<std::size_t>(1, names.size() - 1)] : names[0];
  return names_where(names, [&](const std::string& name) {
    return name == "route" || (has_camera ? is_camera(name) : name == first);
  });
}

void check_alike(const data::Dataset& dataset, const std::string& name) {
  constexpr const char* kRemedy = "ingest all recordings with one config, or leave the modality out with --modalities";
  const data::Run* described = nullptr;  // the first run that states its settings
  for (const data::Run& run : dataset.runs) {
    if (!run.features.contains(name)) {
      throw Error(data::describe(run), fmt::format("has no modality \"{}\"", name),
                  run.features.empty() ? "leave out --modalities, as this run has no features"
                                       : "choose --modalities from: " + join(names_in(run)));
    }
    const data::Run& first = dataset.runs[0];
    if (run.features.at(name).cols() != first.features.at(name).cols()) {
      throw Error(data::describe(run),
                  fmt::format("has {} values of \"{}\" a frame, and run {} has {}", run.features.at(name).cols(), name,
                              first.name, first.features.at(name).cols()),
                  kRemedy);
    }
    if (!run.feature_settings.contains(name)) continue;
    if (described == nullptr) described = &run;
    if (run.feature_settings.at(name) != described->feature_settings.at(name)) {
      throw Error(data::describe(run),
                  fmt::format("\"{}\" was made with the settings {}, and that of run {} with {}", name,
                              run.feature_settings.at(name), described->name, described->feature_settings.at(name)),
                  kRemedy);
    }
  }
}

}  // namespace

std::vector<std::string> choose_modalities(const data::Dataset& dataset, const TrainOptions& options,
                                           std::vector<std::string>& warnings) {
  const std::set<std::string> asked(options.modalities.begin(), options.modalities.end());
  Names names =
      asked.empty() ? default_modalities(dataset, options.method, warnings) : Names(asked.begin(), asked.end());
  for (const std::string& name : names) check_alike(dataset, name);
  if (const Names harmful = names_where(names, is_drive_state); !harmful.empty()) {
    warnings.push_back("the policy reads " + join(harmful) +
                       ": it may learn to copy the robot's own speed and run away in closed loop, which no offline "
                       "error shows");
  }
  return names;
}

}  // namespace terrain::learn
