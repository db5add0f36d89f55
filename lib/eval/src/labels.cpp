#include "labels.hpp"

#include <map>

#include "terrain/base/text.hpp"

namespace terrain::eval {
namespace {

std::string folded_label(std::string_view label) {
  std::string folded = lower_case(trim(label));
  const auto both_spaces = [](char one, char next) { return one == ' ' && next == ' '; };
  folded.erase(std::unique(folded.begin(), folded.end(), both_spaces), folded.end());
  return folded;
}

}  // namespace

std::vector<std::string> shown_labels(const data::Dataset& dataset, std::string data::RunLabels::*label,
                                      std::vector<std::string>& warnings) {
  std::map<std::string, std::vector<std::string>> spellings;
  std::vector<std::string> shown;
  for (const data::Run& run : dataset.runs) {
    std::vector<std::string>& known = spellings[folded_label(run.*label)];
    add_if_new(known, run.*label);
    shown.push_back(shown_label(std::string(trim(known.front()))));
  }
  for (const auto& [folded, known] : spellings) {
    if (known.size() == 1 || folded.empty()) continue;
    warnings.push_back("the labels \"" + join(known, "\", \"") + "\" differ only in case or spaces, and are merged");
  }
  return shown;
}

}  // namespace terrain::eval
