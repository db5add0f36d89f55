#pragma once

#include <filesystem>

namespace terrain::data {

/// The newest format versions, which this release writes. It reads every version up to them.
inline constexpr int kDatasetFormatVersion = 1;
inline constexpr int kModelFormatVersion = 2;

enum class FileKind { kDataset, kModel };

struct FileFormat {
  FileKind kind = FileKind::kDataset;
  int version = 0;
};

/// Throws an Error unless the file is a dataset or a model in a version that this release reads.
FileFormat file_format(const std::filesystem::path& path);

}  // namespace terrain::data
