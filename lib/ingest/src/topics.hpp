#pragma once

#include <map>
#include <string>

#include "config.hpp"
#include "messages.hpp"

namespace terrain::ingest {

/// The topic of each role that has one: that of the config, or the one candidate. Throws an Error that lists the
/// candidates where there are several. Without `with_behavior`, only sensors are looked for.
std::map<std::string, const Topic*> choose_topics(const recording::Recording& recording, const RobotConfig& config,
                                                  bool with_behavior, RunSummary& summary);

/// Whether the name is one that drive controllers give to odometry from the wheels.
bool is_wheel_odometry(const std::string& topic);
/// Whether the name is one of LeGO-LOAM's. Some of its descendants use them with other axes.
bool is_loam_odometry(const std::string& topic);

/// The joints of a JointState topic whose names mark them as driven wheels, sorted.
std::vector<std::string> wheel_joints(const recording::Recording& recording, const Topic& topic);

}  // namespace terrain::ingest
