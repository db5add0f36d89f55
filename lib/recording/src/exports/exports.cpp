#include "exports/exports.hpp"

#include <algorithm>

#include "containers/input_file.hpp"
#include "exports/csv_forms.hpp"
#include "exports/documents.hpp"
#include "exports/media_files.hpp"
#include "strings.hpp"

namespace terrain::recording {

namespace fs = std::filesystem;

namespace {

constexpr const char* kWideLog = "CSV log";

const std::vector<std::string>& export_time_columns() {
  static const std::vector<std::string> kNames = {"receive time", "%time", "__time", "log_time", "timestamp", "time"};
  return kNames;
}

bool is_table_file(const fs::path& file) {
  const std::string ending = lower_case(file.extension().string());
  return ending == ".csv" || ending == ".tsv" || ending == ".txt";
}

bool is_document_file(const fs::path& file) {
  const std::string ending = lower_case(file.extension().string());
  return ending == ".yaml" || ending == ".yml" || ending.find("json") != std::string::npos || ending == ".txt" ||
         ending == ".log";
}

// "platform_odom.csv" holds /platform_odom, and "platform-odom.csv" /platform/odom. Where each message has a file,
// "odom_0007.csv" holds /odom.
std::string topic_of_table(const fs::path& file, bool one_row) {
  std::string stem = file.stem();
  const std::size_t last = stem.find_last_not_of("0123456789");
  if (one_row && last != std::string::npos && last > 0 && stem[last] == '_') stem.erase(last);
  const auto divides = [&](std::size_t at) { return stem[at] == '-' && at > 0 && !is_digit(stem[at + 1]); };
  for (std::size_t at = 0; at + 1 < stem.size(); ++at) {
    if (divides(at)) stem[at] = '/';
  }
  return "/" + stem.substr(std::min(stem.find_first_not_of('_'), stem.size() - 1));
}

// rosbag_to_csv writes /platform/odom of "run_2024-07-18-20-58-46.bag" to "run_2024-07-18-20-58-46-platform-odom.csv".
// No part of a topic's name starts with a digit.
std::string topic_after_bag_name(const fs::path& file) {
  const std::string stem = file.stem();
  const std::vector<std::string_view> parts = split(stem, '-');
  std::string topic;
  for (std::size_t index = 1; index < parts.size(); ++index) {
    const bool of_bag = parts[index].empty() || is_digit(parts[index].front());
    topic = of_bag ? "" : topic.append("/").append(parts[index]);
  }
  return topic.empty() ? topic_of_table(file, false) : topic;
}

bool has_one_row(const fs::path& file) {
  CsvReader reader(file, export_time_columns());
  try {
    return reader.next_row() && !reader.next_row();
  } catch (const Error&) {  // the real reading reports it
    return false;
  }
}

// The name of the form that the file was read as; empty if it has none of them.
std::string read_table_with_header(Spool& spool) {
  CsvReader reader(spool.file(), export_time_columns());
  const auto present = [&](const std::string& name) { return reader.find_column(name).has_value(); };
  const auto time_name = std::find_if(export_time_columns().begin(), export_time_columns().end(), present);
  if (time_name == export_time_columns().end()) return "";
  const std::size_t time_column = reader.column(*time_name);
  const auto is_series = [](const std::string& name) { return name.starts_with('/'); };
  if (*time_name == "receive time" || (present("topic") && present("value"))) {
    read_foxglove(reader, time_column, spool);
    return "Foxglove CSV";
  }
  if (*time_name == "%time") {
    read_rostopic(reader, spool.topic_name(topic_of_table(spool.file(), false)), spool);
    return "rostopic echo CSV";
  }
  if (*time_name == "__time" || std::any_of(reader.header().begin(), reader.header().end(), is_series)) {
    read_plotjuggler(reader, time_column, spool);
    return "PlotJuggler CSV";
  }
  const bool dotted = has_dotted_columns(reader);
  if (dotted && present(".transforms")) {
    spool.warn("is left out, since rosbag_to_csv breaks the rows of TF; ingest the bag itself, or give mounts");
    return "rosbag_to_csv CSV";
  }
  const std::string topic =
      dotted ? topic_after_bag_name(spool.file()) : topic_of_table(spool.file(), has_one_row(spool.file()));
  return read_field_table(reader, time_column, spool.topic_name(topic), spool);
}

std::string read_table(Spool& spool) {
  const fs::path& file = spool.file();
  const std::optional<CsvLog>& log = spool.options().csv_log;
  if (log && CsvReader::has_header(file, wide_log_columns(*log))) {
    read_wide_log(*log, spool);
    return kWideLog;
  }
  if (CsvReader::has_header(file, export_time_columns())) return read_table_with_header(spool);
  return read_ros2_echo(spool.topic_name(topic_of_table(file, false)), spool) ? "ros2 topic echo CSV" : "";
}

std::string read_documents(Spool& spool) {
  const std::string topic = spool.topic_name(topic_of_table(spool.file(), false));
  if (read_json_lines(topic, spool)) return "JSON lines";
  return read_echo_yaml(topic, spool) ? "topic echo YAML" : "";
}

[[noreturn]] void refuse_unknown_file(const fs::path& file, const ReadOptions& options) {
  if (fs::file_size(file) == 0) throw Error(file, "is empty", "export or copy it again");
  if (!is_table_file(file) && is_document_file(file)) {
    throw Error(
        file, "holds no messages with times",
        "give the output of `mcap cat --json`, or of `ros2 topic echo --include-message-info` for a whole topic");
  }
  if (!is_table_file(file)) {
    throw Error(file, "is not a recording",
                "give a rosbag2 folder, an sqlite3, MCAP or ROS 1 file, CSV, or a folder of exports");
  }
  if (options.csv_log) {
    throw Error(file, "has none of the columns that the config maps, such as \"" + options.csv_log->time_column + "\"",
                "give the config that goes with this log");
  }
  throw Error(file, "is in none of the known CSV export layouts",
              "map its columns with --config or, for `ros2 topic echo --csv`, give --topic-type " +
                  topic_of_table(file, false) + "=TYPE");
}

void read_lone_table(const fs::path& file, Spool& spool) {
  const bool binary =
      as_text(InputFile(file).read(0, 512).view).find_first_of("\x01\x02\x03\x04") != std::string_view::npos;
  spool.begin_file(file);
  std::string form = binary ? "" : read_documents(spool);
  if (form.empty() && (is_table_file(file) || !binary)) form = read_table(spool);
  if (form.empty()) refuse_unknown_file(file, spool.options());
  spool.end_file(form);
}

// Exporters make a folder for each topic on request, and one for each level of its name.
void collect_export_files(const fs::path& root, const fs::path& folder, int levels, std::vector<fs::path>& files) {
  for (const fs::path& file : files_in(folder)) {
    if (file.filename() == "metadata.yaml" || has_bag_ending(file)) {
      throw Error(root, "is not one recording, but holds others in subfolders, such as " + folder.string(),
                  "give those themselves");
    }
    files.push_back(file);
  }
  if (levels == 0) return;
  for (const fs::path& inner : folders_in(folder)) collect_export_files(root, inner, levels - 1, files);
}

void read_export_folder(const fs::path& folder, Spool& spool, SourceSet& set) {
  std::vector<fs::path> files;
  collect_export_files(folder, folder, 4, files);
  std::vector<fs::path> media;
  std::vector<fs::path> left_out;
  std::size_t logs = 0;
  for (const fs::path& file : files) {
    spool.begin_file(file);
    std::string form = is_document_file(file) ? read_documents(spool) : "";
    if (form.empty() && is_table_file(file)) form = read_table(spool);
    if (form.empty()) (is_media_file(file) ? media : left_out).push_back(file);
    if (!form.empty()) spool.end_file(form);
    if (form == kWideLog && ++logs > 1)
      throw Error(folder, "holds several recordings as CSV logs", "give the files, so that each is a run");
  }
  warn_of_several_drives(folder, spool.extents(), set.warnings);
  if (!left_out.empty()) {
    set.warnings.push_back(fmt::format("{}: left out {} file(s) in no known export layout, such as {}", folder.string(),
                                       left_out.size(), left_out.front().filename().string()));
  }
  if (media.empty()) return;
  set.sources.push_back(read_media_files(media, spool));
  set.sources.back().name = folder;
  set.format = "folder of exports";
}

// Returns the spans of the topics that turned out to have stray times.
std::map<std::string, TimeSpan> read_within(const fs::path& path, const ReadOptions& options,
                                            const TypeLibrary& library, std::map<std::string, TimeSpan> spans,
                                            SourceSet& set) {
  Spool spool(path, options, library, set, std::move(spans));
  if (fs::is_directory(path)) {
    read_export_folder(path, spool, set);
  } else {
    read_lone_table(path, spool);
  }
  spool.finish();
  return spool.times().spans_without_strays();
}

}  // namespace

bool is_text_export(const fs::path& file) {
  return is_table_file(file) || is_document_file(file);
}

void read_exports(const fs::path& path, const ReadOptions& options, const TypeLibrary& library, SourceSet& set) {
  const std::vector<std::string> earlier_warnings = set.warnings;
  if (auto spans = read_within(path, options, library, {}, set); !spans.empty()) {
    set.sources.clear();  // which times are strays shows only at the end, so it is all read again without them
    set.warnings = earlier_warnings;
    read_within(path, options, library, std::move(spans), set);
  }
  if (std::any_of(set.sources.begin(), set.sources.end(), [](const Source& source) { return !source.blocks.empty(); }))
    return;
  if (!fs::is_directory(path)) throw Error(path, "has no rows of data", "export it again");
  throw Error(
      path, "holds no recording",
      "give a folder with bag files, or with CSV, YAML, JSON, PNG, JPEG and PCD exports; CSV logs need --config");
}

}  // namespace terrain::recording
