#include "terrain/eval/named_model.hpp"

#include <algorithm>

#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/control/methods.hpp"
#include "terrain/data/model_file.hpp"

namespace terrain::eval {
namespace {

bool applies(control::OffsetLaw law, control::Method method) {
  if (control::law_of(method, law).needs_differences) return control::traits_of(method).differences;
  return law != control::OffsetLaw::kNone || control::law_of(method).make != nullptr;
}

}  // namespace

std::string describe(const NamedModel& named) {
  return named.file.empty() ? "the model " + named.name : named.file;
}

std::vector<NamedModel> load_models(const std::vector<std::filesystem::path>& paths) {
  std::vector<NamedModel> models(paths.size());
  for (std::size_t index = 0; index < paths.size(); ++index) {
    if (std::ranges::count(paths, paths[index]) > 1)
      throw UsageError(paths[index], "is given twice", "name each model once");
    models[index].model = data::load_model(paths[index]);
    models[index].file = paths[index];
    models[index].name = control::method_name(models[index].model.method);
  }
  for (const bool whole_path : {false, true}) {
    std::vector<std::string> names;
    names.reserve(models.size());
    for (const NamedModel& named : models) names.push_back(named.name);
    for (std::size_t index = 0; index < paths.size(); ++index) {
      if (std::ranges::count(names, names[index]) > 1)
        models[index].name = whole_path ? paths[index] : paths[index].stem();
    }
  }
  return models;
}

const std::vector<std::string>& offset_law_names() {
  return control::offset_law_names();
}

std::vector<NamedModel> with_offset_laws(const std::vector<NamedModel>& models, const std::vector<std::string>& laws) {
  const auto& names = offset_law_names();
  for (const std::string& law : laws) {
    if (std::ranges::count(names, law) == 0) throw UsageError("--offset-law", "cannot be " + law, "use " + join(names));
  }
  std::vector<NamedModel> variants;
  for (const NamedModel& named : models) {
    const std::size_t before = variants.size();
    for (std::size_t index = 0; index < names.size(); ++index) {
      const auto law = static_cast<control::OffsetLaw>(index);
      if (std::ranges::count(laws, names[index]) == 0 || !applies(law, named.model.method)) continue;
      const std::string suffix = law == control::OffsetLaw::kNone ? " (no offset)" : " (" + names[index] + ")";
      variants.push_back(
          {law == control::OffsetLaw::kModel ? named.name : named.name + suffix, named.model, law, named.file});
    }
    if (variants.size() == before) variants.push_back(named);
  }
  return variants;
}

}  // namespace terrain::eval
