#pragma once

#include <cstdint>
#include <fstream>
#include <string_view>

#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"
#include "terrain/recording/describe.hpp"

namespace terrain::fuzz {

inline std::string_view as_text(const std::uint8_t* data, std::size_t size) {
  return {reinterpret_cast<const char*>(data), size};
}

/// Writes a file into a scratch folder that lasts as long as the program.
inline std::filesystem::path put(const std::string& name, std::string_view bytes) {
  static const ScratchFolder kFolder;
  std::ofstream(kFolder / name, std::ios::binary) << bytes;
  return kFolder / name;
}

/// Lists a recording and prints every message. A terrain::Error is a right answer; any other exception is a finding.
inline void read_everything(const std::filesystem::path& path, const recording::ReadOptions& options = {}) {
  try {
    const recording::Recording opened(path, options);
    recording::topics_table(opened);
    std::vector<std::string> names;
    for (const recording::Topic& topic : opened.topics()) {
      if (topic.undecodable.empty()) names.push_back(topic.name);
    }
    recording::MessageStream stream = opened.read(names);
    while (const auto message = stream.next()) recording::value_json(message->decode());
  } catch (const Error&) {
  }
}

}  // namespace terrain::fuzz
