#pragma once

#include <functional>
#include <map>
#include <optional>

#include "containers/bag_files.hpp"
#include "exports/time_spans.hpp"
#include "folders.hpp"
#include "messages/type_library.hpp"
#include "terrain/recording/csv_reader.hpp"
#include "terrain/recording/recording.hpp"
#include "writing/mcap_writer.hpp"

namespace terrain::recording {

/// In nanoseconds. No topic of a drive comes faster, so numbers that lie closer together are not times in that unit.
constexpr std::int64_t kLeastMeanTimeStep = 100'000;

/// Collects the messages that text files give in a scratch MCAP file, which is then read like any other. So rows may
/// come in any order, memory stays bounded, and every fault of a file shows when the recording is opened.
class Spool {
 public:
  /// The messages of a topic in `kept_spans` are left out where they lie outside of its span.
  Spool(const std::filesystem::path& recording, const ReadOptions& options, const TypeLibrary& library, SourceSet& set,
        std::map<std::string, TimeSpan> kept_spans);

  /// The topic's name as the user gave it with a type, where `name` is that with "_" for "/"; otherwise `name`.
  std::string topic_name(const std::string& name) const;
  /// The type that the user gave for a topic, or null.
  std::shared_ptr<const MessageType> given_type(const std::string& topic) const;
  const ReadOptions& options() const { return options_; }

  /// Calls `take` for each row. A last row that the file's end cuts short is dropped with a warning.
  void read_rows(CsvReader& reader, const std::function<void()>& take);
  /// Without a receive time the message's own stamp stands in, and one that has none is refused.
  void write(const std::string& topic, std::optional<std::int64_t> time, const MessageBuilder& message);
  void warn(const std::string& text);

  /// Brackets the work on each file. The end refuses times that are too coarse or too close to be right.
  void begin_file(const std::filesystem::path& file);
  void end_file(const std::string& format);
  /// Spares the messages written so far that check: their tool's times are exact, and any topic may come in a burst.
  void trust_times() { tallies_.clear(); }
  const std::filesystem::path& file() const { return file_; }
  /// Adds the messages, if there are any, to the set as a source.
  void finish();
  const TimeSpans& times() const { return times_; }
  const std::vector<FileExtent>& extents() const { return extents_; }

 private:
  struct TimeTally {
    double low = 0;  ///< ns
    double high = 0;
    std::int64_t last = 0;
    std::size_t rows = 0;
    std::size_t steps = 0;  ///< rows whose time differs from the one before
  };

  const ReadOptions& options_;
  const TypeLibrary& library_;
  SourceSet& set_;
  std::filesystem::path recording_;
  std::filesystem::path scratch_;
  McapWriter writer_;
  std::filesystem::path file_;
  std::map<std::string, TimeTally> tallies_;
  TimeSpans times_;
  std::vector<FileExtent> extents_;  ///< of the files that gave timed messages
  std::map<std::string, TimeSpan> kept_spans_;
  std::size_t strays_ = 0;                  ///< messages of this file outside of those spans
  std::size_t row_line_ = 0;                ///< of the CSV row at hand, or 0
  std::size_t stray_line_ = 0;              ///< of the first stray
  std::vector<Message> static_transforms_;  ///< whose stamps are stale, so they go to the start of the recording
};

}  // namespace terrain::recording
