#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>

#include "limits.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/memory.hpp"

namespace terrain::recording {

/// Bytes or text that break their format. Whoever catches it knows the file, and either goes on with a warning or
/// throws an Error.
class Malformed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A sound message that this reader cannot decode, so that no definition would help.
class Unsupported : public Malformed {
 public:
  using Malformed::Malformed;
};

/// The way around what is Unsupported: ROS itself decodes the message.
constexpr const char* kEchoRemedy =
    "play the bag, save the topic with `ros2 topic echo --include-message-info`, and give that file";

/// Something larger than its limit. It ends the reading, where damage would only cost a part.
class OverLimit : public Error {
 public:
  OverLimit(const std::string& file, const std::string& what, std::size_t limit_bytes)
      : Error(file, fmt::format("{} is larger than the limit of {} MiB", what, limit_bytes / kMebibyte),
              "if the file is sound, write it again in smaller parts") {}
};

/// Throws an Error where a job's memory limit, as under Slurm, would otherwise end the process without a word.
inline void require_reading_memory(std::size_t bytes, const std::string& file) {
  require_memory(static_cast<double>(bytes), file.empty() ? "a chunk or message of the recording" : file,
                 "allow the job more memory, or write the recording again in smaller chunks with `ros2 bag convert`");
}

}  // namespace terrain::recording
