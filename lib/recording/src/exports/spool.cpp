#include "exports/spool.hpp"

#include <algorithm>
#include <utility>

#include "containers/readers.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

std::optional<std::int64_t> own_stamp(const Message& message) {
  const Value value = message.decode();
  for (const char* path : {"header.stamp", "transforms[0].header.stamp", "stamp"}) {
    if (const auto stamp = value.find(path); stamp && stamp->find("nanosec")) return stamp->nanoseconds();
  }
  return std::nullopt;
}

}  // namespace

Spool::Spool(const std::filesystem::path& recording, const ReadOptions& options, const TypeLibrary& library,
             SourceSet& set, std::map<std::string, TimeSpan> kept_spans)
    : options_(options),
      library_(library),
      set_(set),
      recording_(recording),
      scratch_(set.scratch_file()),
      writer_(scratch_, "the scratch copy of " + recording.string(), Compression::kLz4),
      kept_spans_(std::move(kept_spans)) {}

std::string Spool::topic_name(const std::string& name) const {
  for (const auto& [given, type] : options_.topic_types) {
    if (flat_topic_name(given) == flat_topic_name(name)) return given.starts_with('/') ? given : "/" + given;
  }
  return name;
}

std::shared_ptr<const MessageType> Spool::given_type(const std::string& topic) const {
  for (const auto& [given, type] : options_.topic_types) {
    if (flat_topic_name(given) != flat_topic_name(topic)) continue;
    try {
      return library_.resolve(normal_type_name(type));
    } catch (const Unsupported& fault) {
      throw Error(file_, "topic " + given + " cannot be read, as " + fault.what(),
                  "leave out its --topic-type, so that its numbers are read by their names");
    } catch (const Malformed& fault) {
      throw Error(file_, "topic " + given + " cannot be read, as " + fault.what(),
                  "give the type's .msg files with --msg-path");
    }
  }
  return nullptr;
}

void Spool::read_rows(CsvReader& reader, const std::function<void()>& take) {
  std::size_t rows = 0;
  bool cut = false;
  try {
    while (reader.next_row()) {
      cut = reader.unterminated() && rows > 0;
      if (reader.size() < reader.header().size() && (cut || !reader.allows_uneven_rows())) {
        throw reader.error(fmt::format("has {} cells under a header of {}", reader.size(), reader.header().size()),
                           "give every row all its cells, empty ones too");
      }
      row_line_ = reader.line();
      take();
      cut = false;
      ++rows;
    }
  } catch (const Error&) {
    const bool cut_in_quotes = reader.unterminated() && rows > 0 && reader.in_quotes();
    if (!cut && !cut_in_quotes) throw;
    warn(fmt::format("is cut off; kept {} complete rows, and lost the last", rows));
  }
}

void Spool::write(const std::string& topic, std::optional<std::int64_t> time, const MessageBuilder& message) {
  const Message built = message.message(topic, 0);
  if (!time && topic.ends_with("tf_static")) {
    static_transforms_.push_back(built);
    return;
  }
  if (!time) time = own_stamp(built);
  if (!time) {
    throw Error(
        file_,
        "has lost its times: " + message.definition()->name + " has no stamp, and this export keeps no receive time",
        "ingest the bag itself, or export with PlotJuggler or `ros2 topic echo --include-message-info`");
  }
  const auto kept = kept_spans_.find(topic);
  if (kept != kept_spans_.end() && (*time < kept->second.first || *time > kept->second.last)) {
    if (strays_++ == 0) stray_line_ = row_line_;
    return;
  }
  if (!topic.ends_with("tf_static")) {
    times_.add(topic, *time);
    if (extents_.empty() || extents_.back().file.native() != file_.native()) extents_.push_back({file_});
    FileExtent& extent = extents_.back();
    extent.topics.insert(topic);
    extent.times.start_time = std::min(extent.times.start_time, *time);
    extent.times.end_time = std::max(extent.times.end_time, *time);
  }
  TimeTally& tally = tallies_[topic];
  const auto rough = static_cast<double>(*time);
  if (tally.rows++ == 0) tally = {rough, rough, *time, 1, 0};
  tally.low = std::min(tally.low, rough);
  tally.high = std::max(tally.high, rough);
  if (std::exchange(tally.last, *time) != *time) ++tally.steps;
  writer_.write(topic, *message.definition(), *time, built.payload().view);
}

void Spool::warn(const std::string& text) {
  set_.warnings.push_back(file_.string() + ": " + text);
}

void Spool::begin_file(const std::filesystem::path& file) {
  file_ = file;
  strays_ = row_line_ = 0;
}

void Spool::end_file(const std::string& format) {
  if (strays_ > 0) {
    warn(fmt::format("left out {} message(s) whose times lie months from all others{}, as when a clock is not yet set",
                     strays_, stray_line_ > 0 ? fmt::format(", the first in line {}", stray_line_) : ""));
  }
  for (const auto& [topic, tally] : std::exchange(tallies_, {})) {
    const double seconds = (tally.high - tally.low) * 1e-9;
    const bool coarse =
        tally.rows >= 8 && 3 * (tally.steps + 1) < tally.rows && seconds >= 0.5 * static_cast<double>(tally.steps);
    if (topic.ends_with("tf_static")) continue;
    if (tally.steps >= 8 && tally.high - tally.low < kLeastMeanTimeStep * static_cast<double>(tally.steps)) {
      throw Error(
          file_,
          fmt::format("the {} rows of {} span only {:.2g} s, so their times are in another unit than was assumed",
                      tally.rows, excerpt(topic), seconds),
          "keep the unit that the exporter wrote, or correct \"time_unit\" in the config");
    }
    if (coarse) {
      throw Error(
          file_,
          fmt::format("has lost its times: the {} rows of {} have only {} different ones", tally.rows, excerpt(topic),
                      tally.steps + 1),
          "export it again with all digits of the time, which a spreadsheet rounds away, or ingest the bag itself");
    }
  }
  if (writer_.open_chunk_bytes() > kBlockBytes / 16) writer_.end_chunk();  // so that a chunk spans little time
  set_.format = set_.format.empty() || set_.format == format ? format : "folder of exports";
}

void Spool::finish() {
  if (const std::string split = times_.describe_split_clocks(); !split.empty())
    set_.warnings.push_back(recording_.string() + ": " + split);
  const std::int64_t start = writer_.span().start;
  for (const Message& message : static_transforms_) {
    writer_.write(message.topic().name, *message.topic().definition, start, message.payload().view);
  }
  writer_.close();
  if (writer_.message_count() > 0) set_.sources.push_back(read_mcap(scratch_, recording_));
}

}  // namespace terrain::recording
