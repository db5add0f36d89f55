#pragma once

#include <Eigen/Geometry>

#include "motion/blocks.hpp"
#include "motion/odometry_survey.hpp"
#include "reading/stream.hpp"

// The robot's motion is tracked without looking ahead, but how to track it is settled from the whole recording: by
// whether it agrees with its own poses, the gyro, gravity and the commands.

namespace terrain::ingest {

struct Inquiry {
  /// The streams must be aligned.
  Inquiry(const Sources& given, const OdometryFrames& named, Streams& all, RobotConfig& choices);

  /// Runs a MotionTracker with the choices so far over the recording.
  void track(const std::function<void(const MotionSample&)>& visit) const;
  /// Blocks of the linear and angular velocity that it gives.
  Eigen::MatrixXd tracked_blocks() const;
  /// Whether the name of the topic or of one of its frames says north-east-down or forward-right-down.
  bool named_ned() const;

  const Sources& sources;
  const OdometryFrames& frames;
  Streams& streams;
  Stream& actual;
  const std::string& topic;  ///< of `actual`
  RobotConfig& settled;      ///< a copy of the config, in which each choice is entered

  Blocks blocks;
  Eigen::MatrixXd commands;  ///< blocks of forward speed, yaw rate and sideways speed
  Eigen::VectorXd gyro;      ///< blocks of the yaw rate; NaN without a gyro
  OdometrySurvey survey;
};

/// The least turn that takes `up` to z, after half a turn about x if it points down.
Eigen::Quaterniond levelling_turn(const Eigen::Vector3d& up);

// The steps, in their order.

/// Which way the gyro's z points; sets Inquiry::gyro.
void settle_gyro(Inquiry& inquiry);
/// Whether the topic has an orientation, and whether its twist or its poses give the velocity; sets Inquiry::survey.
void settle_basis(Inquiry& inquiry);
/// Where a yaw rate and a heading come from, if the topic lacks them.
void settle_turning(Inquiry& inquiry);
/// Repeated and frozen poses, stamps of arrival, and how many updates to differentiate over.
void settle_cadence(Inquiry& inquiry);
/// The pose, in the robot's frame, of the frame whose motion the topic gives.
void settle_mount(Inquiry& inquiry);

}  // namespace terrain::ingest
