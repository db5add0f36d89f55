#pragma once

#include <map>
#include <string>

#include "terrain/streams/config.hpp"
#include "terrain/streams/findings.hpp"
#include "terrain/streams/messages.hpp"
#include "terrain/streams/robots.hpp"

namespace terrain::streams {

using ChosenTopics = std::map<Role, const Topic*>;

/// The topic of each role that has one: that of the config, or the one candidate. Throws an Error that lists the
/// candidates where there are several. Without `with_behavior`, only sensors are looked for.
ChosenTopics choose_topics(const Feed& feed, const RobotConfig& config, bool with_behavior, Findings& findings);

/// The topics of the same name and another type that a role reads with the same decoder.
std::vector<const Topic*> other_types_of(const Feed& feed, const Role& role, const Topic& topic);

/// The robot that the chosen topics are of: by its command and motion or, without those, by its sensors.
Robot robot_of(const Feed& feed, const ChosenTopics& chosen);

/// The CameraInfo that goes with a topic of images, or null.
const Topic* camera_info_beside(const Feed& feed, std::string name);
/// For a topic such as gyro/sample, the accel/sample that holds the other half of the IMU; or null.
const Topic* accelerometer_beside(const Feed& feed, std::string name);

/// Whether the name is one that drive controllers give to odometry from the wheels.
bool is_wheel_odometry(const std::string& topic);
/// Whether the name is one of LeGO-LOAM's. Some of its descendants use them with other axes.
bool is_loam_odometry(const std::string& topic);

/// The joints of a JointState topic whose names mark them as driven wheels, sorted.
std::vector<std::string> wheel_joints(const Feed& feed, const Topic& topic);

}  // namespace terrain::streams
