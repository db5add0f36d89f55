#pragma once

#include <filesystem>
#include <string>

#include "containers/source.hpp"

namespace terrain::recording {

// Each indexes `file`, and calls it `name` in messages. Each throws Malformed if nothing can be had from it.

Source read_mcap(const std::filesystem::path& file, const std::string& name);
Source read_ros1_bag(const std::filesystem::path& file, const std::string& name);
/// Ignores any write-ahead log.
Source read_sqlite(const std::filesystem::path& file, const std::string& name);
/// Goes through the pages of a database that SQLite cannot read whole, and keeps every complete row.
Source salvage_sqlite(const std::filesystem::path& file, const std::string& name);

/// Copies a database and its write-ahead log to `target`, and merges the log into the copy.
void merge_sqlite_log(const std::filesystem::path& file, const std::filesystem::path& target);

}  // namespace terrain::recording
