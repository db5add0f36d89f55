#pragma once

#include <string>

#include "hdf5.hpp"
#include "terrain/data/dataset.hpp"
#include "terrain/data/file_kind.hpp"

namespace terrain::data {

/// A run's attribute with this prefix holds the feature settings of the modality named by the rest.
inline constexpr std::string_view kSettingsPrefix = "settings_";

/// Opens a file for reading, and throws unless it is of this kind.
Node open_as(const std::filesystem::path& path, FileKind kind);

/// Writes the attributes `format` and `format_version`.
void mark_format(const Node& root, FileKind kind, int version);

/// The attribute `rate_hz`, checked.
double read_rate(const Node& root);

/// Whether two frame rates are the same, but for rounding.
bool same_rate(double first_hz, double second_hz);

/// The labels of a run, but for its name.
RunLabels read_labels(const Node& node);

/// Reads an array of `rank` axes, the last as columns and the others as rows. Rank 2 also takes a single column.
RowMatrix read_matrix(const Node& array, std::size_t rank = 2);
FeatureMatrix read_float_matrix(const Node& array);
Eigen::VectorXd read_vector(const Node& array);

}  // namespace terrain::data
