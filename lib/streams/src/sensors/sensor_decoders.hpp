#pragma once

#include "terrain/streams/decoders.hpp"

namespace terrain::streams {

Decoder sensor_decoder(const Sources& sources, const Role& role, const Topic& topic);

/// The numbers at `fields`, each of which may be a number, an array or a message.
Decoder fields_decoder(const Feed& feed, const Topic& topic, const std::vector<std::string>& fields);
/// One of the arrays of a JointState, for the joints named.
Decoder joints_decoder(const Feed& feed, const Topic& topic, const std::string& array,
                       const std::vector<std::string>& joints);

/// Of a camera whose calibration a CameraInfo gives, into a grid of `cells`.
Decoder depth_decoder(const Sources& sources, const Topic& topic, std::size_t cells);
Decoder imu_decoder(const Sources& sources, const Topic& topic);

/// A decoder that runs in parallel, from a function that writes `width` features.
Decoder feature_decoder(std::size_t width, bool mounted,
                        std::function<void(const Value&, const Pose&, Workspace&, std::span<float>)> compute);
/// Finds where the frame of the topic's first message sits.
void prepare_mount(const Sources& sources, const Role& role, const Topic& topic);

}  // namespace terrain::streams
