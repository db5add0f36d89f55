#include "containers/bag_files.hpp"

#include <yaml-cpp/yaml.h>

#include <algorithm>

#include "containers/input_file.hpp"
#include "containers/mcap_format.hpp"
#include "containers/readers.hpp"
#include "containers/unpack.hpp"
#include "folders.hpp"
#include "strings.hpp"
#include "terrain/base/text.hpp"

namespace terrain::recording {

namespace fs = std::filesystem;

namespace {

enum class Container { kNone, kSqlite, kMcap, kRos1, kZstd };

Container container_of(const fs::path& file) {
  const SharedBytes opening = InputFile(file).read(0, 16);
  const std::string_view text = as_text(opening.view);
  if (text.starts_with("SQLite format 3")) return Container::kSqlite;
  if (text.starts_with(mcap::kMagic)) return Container::kMcap;
  if (text.starts_with("#ROSBAG V")) return Container::kRos1;
  return starts_as_zstd(opening.view) ? Container::kZstd : Container::kNone;
}

fs::path without_zstd(const fs::path& file) {
  return file.extension() == ".zstd" || file.extension() == ".zst" ? file.parent_path() / file.stem() : file;
}

// A file that is named like a bag counts as one, so that the user hears of it if it is empty or ruined.
bool is_bag_file(const fs::path& file) {
  return has_bag_ending(file) || container_of(file) != Container::kNone;
}

// The file to read in place of a database with rows still in its write-ahead log.
fs::path with_log_merged(const fs::path& file, SourceSet& set) {
  std::error_code missing;
  if (fs::file_size(file.string() + "-wal", missing) == 0 || missing) return file;
  fs::path copy = set.scratch_file();
  try {
    merge_sqlite_log(file, copy);
    return copy;
  } catch (const Malformed& fault) {
    set.warnings.push_back(
        fmt::format("{}-wal: cannot be merged ({}); lost the messages in it", file.string(), fault.what()));
    return file;
  }
}

Source read_bag_file(const fs::path& name, SourceSet& set) {
  fs::path file = name;
  if (container_of(name) == Container::kZstd) {
    file = set.scratch_file();
    if (unpack_file(name, file) != Ending::kWhole) {
      set.warnings.push_back(fmt::format("{}: is cut off or damaged; only its first {} bytes could be unpacked",
                                         name.string(), fs::file_size(file)));
    }
  }
  switch (container_of(file)) {
    case Container::kSqlite:
      return read_sqlite(with_log_merged(file, set), name);
    case Container::kMcap:
      return read_mcap(file, name);
    case Container::kRos1:
      return read_ros1_bag(file, name);
    default:
      throw Malformed(fs::file_size(file) == 0 ? "it is empty" : "it starts as neither sqlite3, MCAP nor a ROS 1 bag");
  }
}

// The keys of metadata.yaml that matter. The others change their form between versions.
struct BagMetadata {
  std::vector<std::string> files;  ///< base names
  std::size_t message_count = 0;
};

BagMetadata read_metadata(const fs::path& file, SourceSet& set) {
  BagMetadata metadata;
  std::error_code missing;
  const std::uintmax_t size = fs::file_size(file, missing);
  if (missing) return metadata;
  try {
    if (size <= kMaxDefinitionBytes) {
      const YAML::Node information = YAML::Load(read_text_file(file))["rosbag2_bagfile_information"];
      for (const YAML::Node& listed : information["relative_file_paths"]) {
        const auto path = listed.as<std::string>();
        metadata.files.push_back(path.substr(path.find_last_of("/\\") + 1));
      }
      metadata.message_count = information["message_count"].as<std::size_t>(0);
      set.custom_data = information["custom_data"].as<decltype(set.custom_data)>(set.custom_data);
    }
  } catch (const std::runtime_error&) {
    metadata = {};
  }
  if (metadata.files.empty()) set.warnings.push_back(file.string() + ": lists no files; reading all in its folder");
  return metadata;
}

// Bag files in natural order. Of "x.db3" and "x.db3.zstd" the first is kept: compressing it may have been cut short.
std::vector<fs::path> bag_files_in(const fs::path& folder) {
  std::vector<fs::path> files = files_in(folder);
  std::erase_if(files, [](const fs::path& file) {
    return !is_bag_file(file) || (without_zstd(file) != file && fs::exists(without_zstd(file)));
  });
  return files;
}

// The name that the splits of one recording share: "run" for "run_12.db3.zstd".
std::string split_family(const fs::path& file) {
  const std::string stem = without_zstd(file).stem();
  return stem.substr(0, stem.find_last_not_of("0123456789") + 1);
}

std::vector<fs::path> choose_files(const fs::path& folder, const BagMetadata& metadata, SourceSet& set) {
  std::vector<fs::path> others = bag_files_in(folder);
  std::vector<fs::path> chosen;
  std::vector<std::string> missing;
  for (const std::string& listed : metadata.files) {
    const auto found = std::find_if(others.begin(), others.end(), [&](const fs::path& file) {
      return without_zstd(file).filename() == without_zstd(listed);
    });
    if (found == others.end()) {
      missing.push_back(excerpt(listed));
    } else {
      chosen.push_back(*found);
      others.erase(found);
    }
  }
  const auto warn = [&](const std::string& text) { set.warnings.push_back(folder.string() + ": " + text); };
  if (!missing.empty() && (chosen.empty() ? !others.empty() : others.size() == missing.size())) {
    warn("metadata.yaml lists " + join(missing) + ", which seems renamed; reading all bag files in the folder");
    return bag_files_in(folder);
  }
  if (!missing.empty()) {
    if (chosen.empty()) throw Error(folder, "lacks " + join(missing), "copy the whole recording");
    warn("metadata.yaml lists " + join(missing) + ", which is not there; lost its messages");
  }
  if (chosen.empty()) {
    const auto apart = [](const fs::path& a, const fs::path& b) { return split_family(a) != split_family(b); };
    if (std::adjacent_find(others.begin(), others.end(), apart) != others.end()) {
      warn(
          "its bag files are read as one recording though their names differ; give them one by one if they are "
          "several drives");
    }
    return others;
  }
  for (const fs::path& other : others)
    warn("left out " + other.filename().string() + ", which metadata.yaml does not list");
  return chosen;
}

// One ruined split costs only itself.
void read_splits(const std::vector<fs::path>& files, SourceSet& set) {
  for (const fs::path& file : files) {
    try {
      set.sources.push_back(read_bag_file(file, set));
    } catch (const Malformed& fault) {
      const std::string cause = std::string("holds no readable recording (") + fault.what() + ")";
      if (set.sources.empty() && file == files.back()) throw Error(file, cause, "copy it again from the robot");
      set.warnings.push_back(file.string() + ": " + cause + "; lost all of it");
    }
  }
  set.format = set.sources.front().format;
}

}  // namespace

fs::path SourceSet::scratch_file() {
  if (!scratch) scratch = std::make_unique<ScratchFolder>();
  return *scratch / std::to_string(scratch_count_++);
}

bool has_bag_ending(const fs::path& file) {
  const fs::path ending = without_zstd(file).extension();
  return ending == ".db3" || ending == ".mcap" || ending == ".bag";
}

std::vector<fs::path> files_in(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code error;
  for (const auto& entry : fs::directory_iterator(folder, error)) {
    std::error_code ignored;
    if (entry.is_regular_file(ignored) && !entry.path().filename().string().starts_with('.'))
      files.push_back(entry.path());
  }
  if (error) throw Error(folder, "cannot be listed (" + error.message() + ")", "check its permissions");
  std::sort(files.begin(), files.end(),
            [](const fs::path& a, const fs::path& b) { return natural_less(a.native(), b.native()); });
  return files;
}

bool read_bag_files(const fs::path& path, SourceSet& set) {
  std::error_code ignored;
  const bool is_folder = fs::is_directory(path, ignored);
  if (!is_folder && (path.filename() != "metadata.yaml" || !fs::exists(path, ignored))) {
    if (!is_bag_file(path)) return false;
    read_splits({path}, set);
    return true;
  }
  const fs::path folder = is_folder ? path : path.has_parent_path() ? path.parent_path() : ".";
  const BagMetadata metadata = read_metadata(folder / "metadata.yaml", set);
  const std::vector<fs::path> files = choose_files(folder, metadata, set);
  if (files.empty()) return false;
  read_splits(files, set);
  if (metadata.files.empty()) {
    std::vector<FileExtent> extents;
    std::ranges::transform(set.sources, std::back_inserter(extents), extent_of);
    warn_of_several_drives(folder, std::move(extents), set.warnings);
  }

  std::size_t count = 0;
  for (const Source& source : set.sources) count += source.message_count();
  if (count < metadata.message_count) {
    set.warnings.push_back(fmt::format("{}: metadata.yaml counts {} messages and the files hold {}; lost {}",
                                       folder.string(), metadata.message_count, count, metadata.message_count - count));
  }
  return true;
}

}  // namespace terrain::recording
