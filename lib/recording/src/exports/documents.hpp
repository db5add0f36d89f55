#pragma once

#include "exports/spool.hpp"

// Exports that write each message as a tree. Each turns all of spool.file() into messages of `topic`, or returns false
// if the file does not open in its form.
namespace terrain::recording {

/// A line of JSON for each message. Those of `mcap cat` name their own topic and receive time.
bool read_json_lines(const std::string& topic, Spool& spool);

/// `ros2 topic echo` and `rostopic echo`: YAML documents that each end in "---".
bool read_echo_yaml(const std::string& topic, Spool& spool);

}  // namespace terrain::recording
