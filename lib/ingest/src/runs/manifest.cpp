#include "runs/manifest.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "terrain/base/encoding.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/text.hpp"
#include "terrain/recording/csv_reader.hpp"
#include "terrain/recording/parts.hpp"
#include "terrain/streams/names.hpp"
#include "terrain/streams/topics.hpp"

namespace terrain::ingest {
namespace {

namespace fs = std::filesystem;

/// A path that cannot even be looked at is reported when it is opened.
fs::file_type type_of(const fs::path& path) {
  std::error_code ignored;
  return fs::status(path, ignored).type();
}

/// One spelling for each file or folder, whether or not it exists.
fs::path whole_path(const fs::path& path) {
  std::error_code ignored;
  fs::path whole = fs::weakly_canonical(fs::absolute(path), ignored);
  if (whole.filename() == "metadata.yaml" || !whole.has_filename()) whole = whole.parent_path();
  return whole;
}

std::string run_name(const fs::path& recording) {
  fs::path name = fs::absolute(recording).lexically_normal();
  if (name.filename() == "metadata.yaml" || !name.has_filename()) name = name.parent_path();
  if (type_of(name) == fs::file_type::directory) return name.filename();
  if (name.extension() == ".zstd" || name.extension() == ".zst") name = name.stem();
  return name.stem();
}

/// "success" for the ways in which people write it, and a failure's cause as it is.
template <typename Fault>
std::string checked_outcome(const std::string& outcome, const std::string& where) {
  const auto unclear = {"0", "1", "true", "false", "yes", "no", "y", "n"};
  if (std::find(unclear.begin(), unclear.end(), lower_case(outcome)) != unclear.end()) {
    throw Fault(where, "the outcome \"" + outcome + "\" does not say whether the run failed",
                "write \"success\", or the cause of failure");
  }
  return means_success(outcome) ? "success" : outcome;
}

/// Western words have an accent here and there. In other code pages nearly every byte is beyond ASCII.
bool looks_western(std::string_view text) {
  const auto is_beyond_ascii = [](unsigned char byte, bool) { return byte >= 0x80; };
  return std::search_n(text.begin(), text.end(), 3, true, is_beyond_ascii) == text.end();
}

std::vector<RunRequest> read_manifest(const fs::path& path) {
  recording::CsvReader reader(path, {"recording"});
  const std::size_t recording_column = reader.column("recording");
  if (!reader.find_column("terrain") && !reader.find_column("method") && !reader.find_column("outcome") &&
      !reader.find_column("name") && !reader.find_column("start_s") && !reader.find_column("end_s") &&
      reader.header().size() > 1) {
    throw Error(path, "none of its columns is a label (" + join(reader.header()) + ")",
                "name them terrain, method, outcome or name");
  }
  bool told_of_encoding = false;
  const auto cell = [&](std::string_view name) {
    const auto column = reader.find_column(name);
    const std::string_view text = column ? reader.bytes(*column) : "";
    if (!is_utf8(text) && !looks_western(text)) return std::string(reader.text(*column));  // which refuses it
    if (!is_utf8(text) && !std::exchange(told_of_encoding, true)) {
      log_warning(fmt::format(
          "{}: it is not UTF-8, so it is read as Windows-1252, as in \"{}\"; save it as UTF-8 if that is wrong",
          path.string(), as_utf8(text)));
    }
    return as_utf8(text);
  };
  const auto seconds = [&](std::string_view name, double if_empty) {
    const auto column = reader.find_column(name);
    if (!column || reader.text(*column).empty()) return if_empty;
    const double value = reader.number(*column);
    if (!(value >= 0))
      throw reader.error(std::string(name) + " is no time",
                         "give seconds from the recording's first message, or leave it empty");
    return value;
  };
  std::vector<RunRequest> rows;
  while (reader.next_row()) {
    std::string written(reader.bytes(recording_column));
    if (written.empty()) throw reader.error("the row names no recording", "fill in its first column, or remove it");
    if (type_of(path.parent_path() / written) == fs::file_type::not_found) written = cell("recording");
    const Stretch stretch{seconds("start_s", Stretch().start), seconds("end_s", Stretch().end)};
    if (!(stretch.start < stretch.end))
      throw reader.error("its stretch does not end after it starts", "correct start_s or end_s");
    if (type_of(path.parent_path() / written) == fs::file_type::not_found)
      std::replace(written.begin(), written.end(), '\\', '/');
    rows.push_back({path.parent_path() / written,
                    {cell("name"), cell("terrain"), cell("method"), checked_outcome<Error>(cell("outcome"), path)},
                    stretch});
  }
  if (rows.empty()) throw Error(path, "it lists no recording", "add a row for each");
  return rows;
}

/// The rows with the recording's path or, among rows whose own path leads nowhere, with its name.
std::vector<RunRequest> rows_for(const std::vector<RunRequest>& rows, const fs::path& recording,
                                 const fs::path& manifest) {
  std::vector<RunRequest> by_path;
  std::vector<RunRequest> by_name;
  for (const RunRequest& row : rows) {
    const fs::path listed = whole_path(row.recording);
    if (listed == whole_path(recording)) by_path.push_back({recording, row.labels, row.stretch});
    if (type_of(listed) == fs::file_type::not_found &&
        (listed.filename() == whole_path(recording).filename() || listed.filename() == run_name(recording))) {
      by_name.push_back({recording, row.labels, row.stretch});
    }
  }
  const std::vector<RunRequest>& found = by_path.empty() ? by_name : by_path;
  if (found.empty() || (found.size() > 1 && found.front().stretch == Stretch())) {
    throw Error(manifest, fmt::format("it has {} rows for {}", found.size(), recording.string()),
                "give it one, with a path from the manifest's folder");
  }
  return found;
}

/// The one label that is a word of the name, or nothing.
std::string terrain_in_name(const std::string& name, const std::vector<std::string>& terrains) {
  const auto as_words = [](const std::string& text) {
    std::string words = "_" + lower_case(text) + "_";
    std::replace_if(
        words.begin(), words.end(), [](unsigned char letter) { return std::isalpha(letter) == 0; }, '_');
    return words;
  };
  std::vector<std::string> found = terrains;
  std::erase_if(found,
                [&](const std::string& label) { return as_words(name).find(as_words(label)) == std::string::npos; });
  return found.size() == 1 ? found.front() : "";
}

/// That of the recording, with its part and the start and end of a stretch after it.
std::string default_name(const RunRequest& run) {
  std::string name = run_name(run.recording) + (run.part.empty() ? "" : "_" + run.part);
  std::ranges::replace(name, '/', '_');
  if (run.stretch == Stretch()) return name;
  const std::string end = std::isinf(run.stretch.end) ? "end" : fmt::format("{:g}", run.stretch.end);
  return fmt::format("{}_{:g}-{}", name, std::max(0.0, run.stretch.start), end);
}

/// A request for each drive that a folder or a wide log holds.
std::vector<RunRequest> split_into_drives(const std::vector<RunRequest>& requests, recording::ReadOptions read,
                                          const RobotConfig& config) {
  read.csv_log = config.csv;
  const auto is_drive = [&](const fs::path& folder) {
    try {
      Findings ignored;
      return !choose_topics(RecordedFeed(recording::Recording(folder, read)), config, true, ignored).empty();
    } catch (const Error&) {
      return false;
    }
  };
  std::vector<RunRequest> drives;
  for (const RunRequest& request : requests) {
    const auto [recordings, left_out] = recording::recordings_in(request.recording, is_drive);
    if (!left_out.empty()) {
      log_warning(fmt::format(
          "{}: its subfolders are a run each, and {} more are left out, such as {}; name any that is a drive",
          request.recording.string(), left_out.size(), left_out.front().string()));
    }
    for (const fs::path& path : recordings) {
      std::vector<std::string> parts;
      if (config.csv) parts = recording::wide_log_runs(path, *config.csv);
      if (parts.empty()) parts.emplace_back();
      for (const std::string& part : parts) drives.push_back({path, request.labels, request.stretch, part});
    }
  }
  return drives;
}

/// Puts the stretches of each recording after its first, and refuses a time that two runs would share.
void group_by_recording(std::vector<RunRequest>& runs) {
  std::map<std::pair<fs::path, std::string>, std::size_t> places;
  std::vector<std::vector<RunRequest>> groups;
  for (RunRequest& run : runs) {
    const auto [place, is_new] = places.emplace(std::pair(whole_path(run.recording), run.part), groups.size());
    std::vector<RunRequest>& group = is_new ? groups.emplace_back() : groups[place->second];
    for (const RunRequest& other : group) {
      if (run.stretch.start >= other.stretch.end || other.stretch.start >= run.stretch.end) continue;
      throw UsageError(run.recording, "it is listed twice for the same time, and would be both trained and tested on",
                       "list it once, or give its rows in a manifest a start_s and end_s that do not overlap");
    }
    if (!is_new) run.recording = group.front().recording;
    group.push_back(run);
  }
  runs.clear();
  for (const std::vector<RunRequest>& group : groups) runs.insert(runs.end(), group.begin(), group.end());
}

/// Names that come from equally named recordings get their folder's name before them, and a number if need be.
void name_runs(std::vector<RunRequest>& runs) {
  std::multiset<std::string> wanted;
  std::set<std::string> taken;
  for (const RunRequest& run : runs) {
    wanted.insert(run.labels.name.empty() ? default_name(run) : run.labels.name);
    if (!run.labels.name.empty() && !taken.insert(run.labels.name).second) {
      throw UsageError(run.labels.name, "two runs have this name", "give each recording its own, in a manifest");
    }
  }
  for (RunRequest& run : runs) {
    if (!run.labels.name.empty()) continue;
    std::string name = default_name(run);
    if (wanted.count(name) > 1) name.insert(0, whole_path(run.recording).parent_path().filename().string() + "_");
    run.labels.name = name;
    for (int number = 2; !taken.insert(run.labels.name).second; ++number) {
      run.labels.name = fmt::format("{}_{}", name, number);
    }
  }
}

}  // namespace

std::string checked_outcome_flag(const std::string& outcome) {
  return checked_outcome<UsageError>(outcome, "--outcome");
}

std::vector<RunRequest> list_runs(const IngestOptions& options, const RobotConfig& config) {
  const auto rows = options.manifest.empty() ? std::vector<RunRequest>() : read_manifest(options.manifest);
  std::vector<RunRequest> runs = options.recordings.empty() ? rows : std::vector<RunRequest>();
  for (const fs::path& recording : options.recordings) {
    if (rows.empty()) runs.push_back({recording, {}});
    if (!rows.empty()) std::ranges::copy(rows_for(rows, recording, options.manifest), std::back_inserter(runs));
  }
  if (runs.empty()) throw UsageError("", "no recording was given", "name one, or give --manifest");

  Labels given = options.labels;
  given.outcome = checked_outcome_flag(given.outcome);
  if (!(options.stretch.start < options.stretch.end))
    throw UsageError("--end", "it is not after --start", "give a later time");
  for (RunRequest& run : runs) {
    run.stretch = {std::max(run.stretch.start, options.stretch.start), std::min(run.stretch.end, options.stretch.end)};
  }
  std::erase_if(runs, [](const RunRequest& run) { return run.stretch.start >= run.stretch.end; });
  if (runs.empty())
    throw UsageError(options.manifest, "none of its stretches lies between --start and --end", "widen those");
  runs = split_into_drives(runs, options.read, config);
  group_by_recording(runs);
  for (RunRequest& run : runs) {
    for (const auto field : {&Labels::name, &Labels::terrain, &Labels::method, &Labels::outcome}) {
      if (!(given.*field).empty()) run.labels.*field = given.*field;
    }
    if (run.labels.terrain.empty())
      run.labels.terrain = terrain_in_name(run_name(run.recording) + "_" + run.part, config.terrains);
  }
  name_runs(runs);
  return runs;
}

}  // namespace terrain::ingest
