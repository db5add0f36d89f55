#include "terrain/data/file_loss.hpp"

#include <algorithm>
#include <set>

#include "format.hpp"
#include "terrain/base/error.hpp"

namespace terrain::data {
namespace {

std::set<std::pair<std::string, std::string>> names_and_sources(const std::filesystem::path& dataset) {
  const Node runs = open_as(dataset, FileKind::kDataset).child("runs");
  std::set<std::pair<std::string, std::string>> found;
  for (const std::string& name : runs.children()) found.emplace(name, runs.child(name).text("source").value_or(""));
  return found;
}

}  // namespace

Loss file_loss(const std::filesystem::path& old_file, const std::filesystem::path& new_file) {
  try {
    const FileKind kind = file_format(old_file).kind;
    const bool earlier =
        kind == file_format(new_file).kind &&
        (kind == FileKind::kModel || std::ranges::includes(names_and_sources(new_file), names_and_sources(old_file)));
    return earlier ? Loss::kEarlierVersion : Loss::kOtherWork;
  } catch (const Error&) {  // neither a dataset nor a model
    return Loss::kOtherWork;
  }
}

}  // namespace terrain::data
