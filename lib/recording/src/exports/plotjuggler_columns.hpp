#pragma once

#include <map>
#include <string>
#include <vector>

namespace terrain::recording {

/// A PlotJuggler column, as a field of its topic.
struct SeriesColumn {
  std::size_t column = 0;
  std::string path;  ///< with index 0 for a joint or transform
  /// The joint's name, or the parent and child frame of the transform; empty for any other column.
  std::vector<std::string> key = {};
  std::string mirror = {};  ///< the path across a covariance's diagonal, which the export leaves out
  double to_radians = 0;    ///< for an angle about the axis that `path` ends in; 0 for any other column
};

/// Splits names such as "/odom/twist/twist/linear/x", in which nothing marks where the topic ends, and groups them by
/// topic. `named_topics` are known to be topics.
std::map<std::string, std::vector<SeriesColumn>> group_series(const std::vector<std::string>& header,
                                                              const std::vector<std::string>& named_topics);

}  // namespace terrain::recording
