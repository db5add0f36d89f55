#include "folders.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "exports/exports.hpp"
#include "strings.hpp"
#include "terrain/recording/parts.hpp"

namespace terrain::recording {

namespace fs = std::filesystem;

namespace {

constexpr int kDeepestFolder = 8;  // which also ends a circle of links

std::size_t count_shared(const std::set<std::string>& some, const std::set<std::string>& others) {
  return std::ranges::count_if(some, [&](const std::string& name) { return others.contains(name); });
}

/// The names of the text exports at any depth, without what may name, date or count the drive: their folder's name, and
/// digits.
void add_export_names(const fs::path& folder, int levels, std::set<std::string>& names) {
  for (const fs::path& file : files_in(folder)) {
    std::string name = file.filename();
    const std::string own = folder.filename();
    if (const std::size_t at = name.find(own); at != std::string::npos && file.stem() != own)
      name.erase(at, own.size());
    std::erase_if(name, is_digit);
    if (is_text_export(file)) names.insert(name);
  }
  if (levels == 0) return;
  for (const fs::path& inner : folders_in(folder)) add_export_names(inner, levels - 1, names);
}

/// Returns whether it found any. A folder of exports is known only by its siblings, so its parent adds it.
bool add_recordings(const fs::path& folder, int levels, const FolderTest& is_drive, FolderParts& parts) {
  const std::vector<fs::path> files = files_in(folder);
  const bool is_rosbag2 = std::ranges::count(files, folder / "metadata.yaml") > 0;
  const bool is_bag = is_rosbag2 || std::ranges::any_of(files, has_bag_ending);
  const std::size_t before = parts.recordings.size();
  if (is_bag) parts.recordings.push_back(folder);
  if (is_rosbag2 || levels == 0) return is_bag;

  const std::vector<fs::path> folders = folders_in(folder);
  std::vector<std::set<std::string>> names(folders.size());
  for (std::size_t index = 0; !is_bag && index < folders.size(); ++index)
    add_export_names(folders[index], levels - 1, names[index]);
  std::vector<fs::path> alike;
  std::vector<fs::path> others;
  for (std::size_t index = 0; index < folders.size(); ++index) {
    if (add_recordings(folders[index], levels - 1, is_drive, parts)) continue;
    // A drive has commands and motion. One name alone may be that of two topics, as in slam/odom and wheels/odom.
    const auto repeats = [&](const auto& other) { return count_shared(names[index], other) >= 2; };
    if (!names[index].empty()) (std::ranges::count_if(names, repeats) > 1 ? alike : others).push_back(folders[index]);
  }
  // Two sensors of one drive may be alike too.
  std::ranges::copy(alike, std::back_inserter(std::ranges::any_of(alike, is_drive) ? parts.recordings : others));
  if (parts.recordings.size() == before) return false;
  if (!is_bag) std::ranges::copy_if(files, std::back_inserter(others), is_text_export);
  parts.left_out.insert(parts.left_out.end(), others.begin(), others.end());
  return true;
}

}  // namespace

std::vector<fs::path> folders_in(const fs::path& folder) {
  std::vector<fs::path> folders;
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder, ignored)) {
    if (entry.is_directory(ignored) && !entry.path().filename().string().starts_with('.'))
      folders.push_back(entry.path());
  }
  std::ranges::sort(folders, [](const fs::path& a, const fs::path& b) { return natural_less(a.native(), b.native()); });
  return folders;
}

FolderParts recordings_in(const fs::path& path, const FolderTest& is_drive) {
  FolderParts parts;
  std::error_code ignored;
  if (!fs::is_directory(path, ignored) || !add_recordings(path, kDeepestFolder, is_drive, parts))
    parts.recordings = {path};
  return parts;
}

FileExtent extent_of(const Source& source) {
  FileExtent extent{source.name};
  for (const auto& [id, channel] : source.channels) extent.topics.insert(channel.name);
  for (const Block& block : source.blocks) {
    extent.times.start_time = std::min(extent.times.start_time, block.start_time);
    extent.times.end_time = std::max(extent.times.end_time, block.end_time);
  }
  return extent;
}

void warn_of_several_drives(const fs::path& folder, std::vector<FileExtent> files, std::vector<std::string>& warnings) {
  constexpr double kLongestSeam = 3;  // s between two splits
  const auto seconds = [](std::int64_t from, std::int64_t to) {
    return (static_cast<double>(to) - static_cast<double>(from)) / 1e9;
  };
  const auto length = [&](const FileExtent& file) { return seconds(file.times.start_time, file.times.end_time); };
  std::erase_if(files, [&](const FileExtent& file) { return length(file) < 1; });
  std::ranges::stable_sort(files, {}, [](const FileExtent& file) { return file.times.start_time; });
  for (auto file = files.begin(); file != files.end(); ++file) {
    const auto earlier = std::find_if(std::make_reverse_iterator(file), files.rend(), [&](const FileExtent& other) {
      return 2 * count_shared(file->topics, other.topics) > std::max(file->topics.size(), other.topics.size());
    });
    if (earlier == files.rend()) continue;
    const double gap = seconds(earlier->times.end_time, file->times.start_time);
    if (gap <= kLongestSeam && -gap < std::min(length(*file), length(*earlier)) / 2) continue;
    warnings.push_back(fmt::format(
        "{}: seems to hold several recordings, which are read as one: {} and {} have the same topics {}; give each "
        "by itself, or a subfolder of its own",
        folder.string(), earlier->file.lexically_relative(folder).string(),
        file->file.lexically_relative(folder).string(),
        gap > 0 ? fmt::format("{:.0f} s apart", gap) : "at the same time"));
    return;
  }
}

}  // namespace terrain::recording
