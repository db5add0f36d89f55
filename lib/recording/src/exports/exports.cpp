#include "exports/exports.hpp"

#include <algorithm>

#include "containers/input_file.hpp"
#include "exports/csv_forms.hpp"
#include "exports/media_files.hpp"
#include "strings.hpp"

namespace terrain::recording {

namespace fs = std::filesystem;

namespace {

constexpr const char* kWideLog = "CSV log";

const std::vector<std::string>& export_time_columns() {
  static const std::vector<std::string> kNames = {"receive time", "%time", "__time", "timestamp", "time"};
  return kNames;
}

bool is_table_file(const fs::path& file) {
  const std::string ending = lower_case(file.extension().string());
  return ending == ".csv" || ending == ".tsv" || ending == ".txt";
}

// "platform_odom.csv" holds /platform_odom. Where each message has a file, "odom_0007.csv" holds /odom.
std::string topic_of_table(const fs::path& file, bool one_row) {
  std::string stem = file.stem();
  const std::size_t last = stem.find_last_not_of("0123456789");
  if (one_row && last != std::string::npos && last > 0 && stem[last] == '_') stem.erase(last);
  return "/" + stem.substr(std::min(stem.find_first_not_of('_'), stem.size() - 1));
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
  if (*time_name == "receive time") {
    read_foxglove(reader, spool);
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
  const std::string topic = spool.topic_name(topic_of_table(spool.file(), has_one_row(spool.file())));
  return read_field_table(reader, time_column, topic, spool) ? "ros2_unbag CSV" : "";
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

[[noreturn]] void refuse_unknown_file(const fs::path& file, const ReadOptions& options) {
  if (fs::file_size(file) == 0) throw Error(file, "is empty", "export or copy it again");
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
  const std::string form = binary && !is_table_file(file) ? "" : read_table(spool);
  if (form.empty()) refuse_unknown_file(file, spool.options());
  spool.end_file(form);
}

// Exporters make a folder for each topic on request, and one for each level of its name.
void collect_export_files(const fs::path& root, const fs::path& folder, int levels, std::vector<fs::path>& files) {
  for (const fs::path& file : files_in(folder)) {
    if (file.filename() == "metadata.yaml" || has_bag_ending(file)) {
      throw Error(root, "is not one recording, but holds others, such as " + folder.string(), "give those themselves");
    }
    files.push_back(file);
  }
  std::vector<fs::path> folders;
  for (const auto& entry : fs::directory_iterator(folder)) {
    if (levels > 0 && entry.is_directory() && !entry.path().filename().string().starts_with('.'))
      folders.push_back(entry.path());
  }
  std::sort(folders.begin(), folders.end());
  for (const fs::path& inner : folders) collect_export_files(root, inner, levels - 1, files);
}

void read_export_folder(const fs::path& folder, Spool& spool, SourceSet& set) {
  std::vector<fs::path> files;
  collect_export_files(folder, folder, 4, files);
  std::vector<fs::path> media;
  std::vector<fs::path> left_out;
  std::size_t logs = 0;
  for (const fs::path& file : files) {
    spool.begin_file(file);
    const std::string form = is_table_file(file) ? read_table(spool) : "";
    if (form.empty()) (is_media_file(file) ? media : left_out).push_back(file);
    if (!form.empty()) spool.end_file(form);
    if (form == kWideLog && ++logs > 1)
      throw Error(folder, "holds several CSV logs", "give the files, so that each is a run");
  }
  if (!left_out.empty()) {
    set.warnings.push_back(fmt::format("{}: left out {} file(s) in no known export layout, such as {}", folder.string(),
                                       left_out.size(), left_out.front().filename().string()));
  }
  if (media.empty()) return;
  set.sources.push_back(read_media_files(media, spool));
  set.sources.back().name = folder;
  set.format = "folder of exports";
}

}  // namespace

void read_exports(const fs::path& path, const ReadOptions& options, const TypeLibrary& library, SourceSet& set) {
  Spool spool(path, options, library, set);
  const bool folder = fs::is_directory(path);
  if (folder) {
    read_export_folder(path, spool, set);
  } else {
    read_lone_table(path, spool);
  }
  spool.finish();
  if (std::any_of(set.sources.begin(), set.sources.end(), [](const Source& source) { return !source.blocks.empty(); }))
    return;
  if (!folder) throw Error(path, "has no rows of data", "export it again");
  throw Error(path, "holds no recording",
              "give a folder with bag files, or with CSV, PNG, JPEG and PCD exports; CSV logs need --config");
}

}  // namespace terrain::recording
