#pragma once

#include <string>
#include <vector>

#include "terrain/live/options.hpp"

namespace terrain::ros {

struct DriveOptions {
  live::PilotOptions pilot;
  std::string model_name;
  std::string expected_topic = "expected_vel";
  std::vector<std::string> ros_arguments;  ///< from --ros-args on
};

/// Makes SIGINT, SIGTERM and SIGHUP end drive(), rather than the process. So does the end of the parent process, unless
/// this one was detached from it on purpose. Call it first in main().
void watch_for_the_end();

/// Runs the node until such an end. Whatever is wrong with the model or the options is thrown before anything
/// is published. After that, the last command is zero however it ends.
void drive(const control::Model& model, DriveOptions options);

}  // namespace terrain::ros
