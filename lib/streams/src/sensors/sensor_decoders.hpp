#pragma once

#include "terrain/streams/decoders.hpp"

namespace terrain::streams {

Decoder sensor_decoder(const Sources& sources, const Role& role, const Topic& topic);

/// The numbers at `fields`, each of which may be a number, an array or a message.
Decoder fields_decoder(const Feed& feed, const Topic& topic, const std::vector<std::string>& fields);
/// One of the arrays of a JointState, for the joints named.
Decoder joints_decoder(const Feed& feed, const Topic& topic, const std::string& array,
                       const std::vector<std::string>& joints);

/// Of a camera whose calibration a CameraInfo gives.
Decoder depth_decoder(const Sources& sources, const Topic& topic);
Decoder imu_decoder(const Sources& sources, const Topic& topic);

/// A view of a message's data, which may lie in the workspace.
using SensorReader = std::function<features::SensorData(const Value&, const Pose& mount, Workspace&)>;
/// A decoder that runs in parallel, and computes the modalities of the role's sensor.
Decoder feature_decoder(const Sources& sources, const Role& role, SensorReader read);
/// Finds where the frame of the topic's first message sits.
void prepare_mount(const Sources& sources, const Role& role, const Topic& topic);

}  // namespace terrain::streams
