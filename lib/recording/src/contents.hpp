#pragma once

#include "containers/bag_files.hpp"
#include "messages/type_library.hpp"
#include "terrain/recording/recording.hpp"

namespace terrain::recording {

/// All that is known of an open recording. It never changes, and its messages and streams share it.
struct Contents {
  std::filesystem::path path;
  SourceSet set;
  std::vector<Topic> topics;
  std::vector<std::map<ChannelId, std::size_t>> topic_of;  ///< for each source: channel -> index into topics
  std::int64_t start_time = 0;
  std::int64_t end_time = 0;

  /// Fills the members after `set`: joins the sources' channels on name and type, and finds their definitions.
  void join_sources(const TypeLibrary& library);
};

}  // namespace terrain::recording
