#include "format.hpp"

#include <fmt/core.h>

#include <cmath>

#include "terrain/base/error.hpp"

namespace terrain::data {
namespace {

std::string kind_name(FileKind kind) {
  return kind == FileKind::kDataset ? "dataset" : "model";
}

int newest_version(FileKind kind) {
  return kind == FileKind::kModel ? kModelFormatVersion : kDatasetFormatVersion;
}

FileFormat format_of(const Node& root, const std::filesystem::path& path) {
  for (const FileKind kind : {FileKind::kDataset, FileKind::kModel}) {
    if (root.text("format") != "terrain-" + kind_name(kind)) continue;
    const int version = root.whole_number("format_version");
    if (version < 1) root.reject("has a format_version below 1");
    if (version > newest_version(kind)) {
      throw Error(path,
                  fmt::format("has format version {}, and this release reads up to {}", version, newest_version(kind)),
                  "upgrade terrain");
    }
    return {kind, version};
  }
  root.reject("has no attribute \"format\" that is terrain-dataset or terrain-model");
}

template <typename Matrix>
Matrix read_array(const Node& array, std::size_t rank) {
  Shape shape = array.shape();
  if (rank == 2 && shape.size() == 1) shape.push_back(1);
  if (shape.size() != rank) array.reject(fmt::format("has {} axes, not {}", shape.size(), rank));
  Eigen::Index rows = 1;
  for (std::size_t axis = 0; axis + 1 < rank; ++axis) rows *= shape[axis];
  Matrix values(rows, shape.back());
  array.read(values.data());
  return values;
}

}  // namespace

FileFormat file_format(const std::filesystem::path& path) {
  return format_of(Node::open(path, Node::Access::kRead, path), path);
}

Node open_as(const std::filesystem::path& path, FileKind kind) {
  Node root = Node::open(path, Node::Access::kRead, path);
  const FileKind found = format_of(root, path).kind;
  if (found != kind) {
    throw Error(path, "is a " + kind_name(found) + ", not a " + kind_name(kind),
                kind == FileKind::kDataset ? "give a file from terrain-ingest" : "give a file from terrain-train");
  }
  return root;
}

void mark_format(const Node& root, FileKind kind, int version) {
  root.set_text("format", "terrain-" + kind_name(kind));
  root.set_whole_number("format_version", version);
}

double read_rate(const Node& root) {
  const double rate_hz = root.number("rate_hz");
  if (rate_hz <= 0 || rate_hz > 1e5) root.reject("has a rate_hz that is not between 0 and 100,000");
  return rate_hz;
}

bool same_rate(double first_hz, double second_hz) {
  return std::abs(first_hz - second_hz) <= 1e-6 * first_hz;
}

RunLabels read_labels(const Node& node) {
  RunLabels labels;
  const std::map<std::string, std::string*> fixed = {{"terrain", &labels.terrain},
                                                     {"method", &labels.method},
                                                     {"outcome", &labels.outcome},
                                                     {"source", &labels.source}};
  for (const std::string& name : node.attributes()) {
    const auto text = node.text(name);
    if (fixed.contains(name)) {
      if (!text) node.reject("has an attribute \"" + name + "\" that is not text");
      *fixed.at(name) = *text;
    } else if (text && name.starts_with(kSettingsPrefix)) {
      labels.feature_settings[name.substr(kSettingsPrefix.size())] = *text;
    } else if (text) {
      labels.attributes[name] = *text;
    }
  }
  return labels;
}

RowMatrix read_matrix(const Node& array, std::size_t rank) {
  return read_array<RowMatrix>(array, rank);
}

FeatureMatrix read_float_matrix(const Node& array) {
  return read_array<FeatureMatrix>(array, 2);
}

Eigen::VectorXd read_vector(const Node& array) {
  const RowMatrix column = read_matrix(array);
  if (column.cols() != 1) array.reject("has more than one column");
  return column.col(0);
}

}  // namespace terrain::data
