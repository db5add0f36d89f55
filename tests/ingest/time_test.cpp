#include <cmath>

#include "drive.hpp"
#include "terrain/streams/config.hpp"

namespace terrain::ingest {
namespace {

Clock shifted(double seconds) {
  return [seconds](double t) { return wall_time(t + seconds); };
}

/// The IMU's x acceleration tells the time of its sample: this is the worst error of that, in seconds.
double imu_time_error(const Ingested& result) {
  double worst = 0;
  for (Eigen::Index frame = 0; frame < result.run.size(); ++frame) {
    if (!result.run.is_valid(frame)) continue;
    worst = std::max(worst, std::abs(100 * result.run.features.at("imu")(frame, 3) - result.run.time[frame]));
  }
  return worst;
}

TEST(Clocks, OneClockKeepsStampsAndRecordsTheLatency) {
  const Ingested result = Drive().commands().odometry({"/slam", 30, {}, wall_time, shifted(0.4)}).imu().ingest();
  EXPECT_EQ(result.summary.valid_frames, 301);
  EXPECT_LT(result.actual_error() + result.expected_error() + result.pose_error(), 1e-6);
  EXPECT_EQ(result.run.attributes.at("measurement_latency"), "0.4");
  EXPECT_EQ(result.run.attributes.at("actual_latency"), "0.4");
  EXPECT_EQ(result.stream("expected").clock, "receipt (no stamps)");
  EXPECT_THAT(result.summary.warnings, IsEmpty());
}

TEST(Clocks, ASensorOnItsOwnClockIsShifted) {
  for (const double offset : {37.0, -37.0, 1622 - 1.7e9}) {  // PTP, and time since power-on
    const Ingested result = Drive().commands().odometry().imu({"/imu", 30, {}, shifted(offset)}).ingest();
    EXPECT_LT(imu_time_error(result), 1e-5) << offset;
    EXPECT_THAT(result.run.attributes.at("clocks"), HasSubstr("\"imu\":\"stamp "));
  }
}

TEST(Clocks, CommandsFollowARobotWhoseClockIsOff) {
  for (const double offset : {1.0, -15.0, -0.5}) {
    // The odometry also takes 0.1 s to compute, which the IMU shows to be no part of the offset.
    const Ingested result = Drive()
                                .commands()
                                .odometry({"/slam", 30, {}, shifted(offset), shifted(0.1)})
                                .imu({"/imu", 30, {}, shifted(offset)})
                                .ingest();
    EXPECT_LT(result.actual_error() + result.expected_error() + imu_time_error(result), 1e-5) << offset;
    EXPECT_FALSE(result.run.attributes.contains("measurement_latency"));
    EXPECT_NEAR(std::stod(result.run.attributes.at("actual_latency")), 0.1, 1e-5) << offset;
  }
}

TEST(Clocks, CommandsStampedByAnotherComputerStayInStep) {
  // Offsets of the commands' stamps and of the robot's; under a second, either could pass for latency.
  for (const auto& [of_commands, of_robot] :
       {std::pair(0.0, 0.7), {0.0, -0.5}, {-0.5, 0.0}, {-0.5, -0.5}, {4.0, 0.5}}) {
    const Ingested result = Drive()
                                .commands({"/cmd_vel", 30, {}, shifted(of_commands)}, true)
                                .odometry({"/slam", 30, {}, shifted(of_robot)})
                                .imu({"/imu", 30, {}, shifted(of_robot)})
                                .ingest();
    EXPECT_LT(result.actual_error() + result.expected_error() + imu_time_error(result), 1e-5)
        << of_commands << " " << of_robot;
  }
}

TEST(Clocks, SimulatedTimeIsKeptAtAnySpeed) {
  const Clock uneven = [](double t) { return wall_time(t < 5 ? 3 * t : 15 + (t - 5) / 2); };
  const Clock slow = [](double t) { return wall_time(2.5 * t); };
  const Clock fast = [](double t) { return wall_time(t / 8); };
  const Clock from_zero = shifted(-1.7e9);
  for (const auto& [stamp, receipt] :
       {std::pair(from_zero, slow), {from_zero, fast}, {from_zero, uneven}, {wall_time, slow}}) {
    const Ingested result = Drive()
                                .commands({"/cmd_vel", 30, {}, {}, receipt})
                                .odometry({"/slam", 30, {}, stamp, receipt})
                                .imu({"/imu", 30, {}, stamp, receipt})
                                .ingest();
    EXPECT_EQ(result.summary.valid_frames, 301);
    EXPECT_LT(result.actual_error() + imu_time_error(result), 1e-5);
    EXPECT_LT(result.expected_error(), 0.07);  // 0.2 s, where the speed of the simulation changes
  }
}

TEST(Clocks, ZeroFrozenCoarseOrSteppingStampsGiveWayToReceipt) {
  const std::vector<Clock> faulty = {[](double) { return 0; },
                                     [](double) { return kEpoch; },
                                     [](double t) { return wall_time(std::floor(t)); },
                                     [](double t) { return wall_time(t < 4 ? t - 3600 : t); },
                                     [](double t) { return wall_time(t < 4 ? t - 3 : t); },
                                     [](double t) { return wall_time(t < 6 ? t : t - 2); }};
  for (std::size_t index = 0; index < faulty.size(); ++index) {
    const Ingested result = Drive().commands().odometry({"/slam", 30, {}, faulty[index]}).ingest();
    EXPECT_THAT(result.stream("actual").clock, HasSubstr("receipt (")) << index;
    EXPECT_LT(result.actual_error() + result.expected_error(), 1e-6) << index;
  }
}

TEST(Clocks, PosesDifferentiatedOverReceiveTimesGetAWarning) {
  const Publisher unstamped{"/slam", 30, {}, [](double) { return 0; }};
  EXPECT_THAT(Drive().commands().odometry(unstamped).imu().ingest().summary.warnings, IsEmpty());
  EXPECT_THAT(Drive().commands().odometry(unstamped).ingest({{"actual.from", "pose"}}).summary.warnings,
              Contains(HasSubstr("jitter")));
}

TEST(Clocks, AGyroIsBlamedForItsUnitOrSignButNotForALag) {
  const auto warnings = [](double factor) {
    const auto yaw_rate = [](double t) { return 0.5 * std::sin(3 * t); };
    const Edit gyro = [&](MessageBuilder& message, double t) {
      message.set("angular_velocity.z", factor * yaw_rate(t));
      return true;
    };
    const Edit late = [&](MessageBuilder& message, double t) {
      message.set("twist.twist.angular.z", yaw_rate(t - 0.29));  // which lowers the plain gain to 0.64
      return true;
    };
    return Drive()
        .commands()
        .odometry({"/slam", 30, late})
        .imu({"/imu", 30, gyro})
        .ingest({{"actual.from", "twist"}})
        .summary.warnings;
  };
  EXPECT_THAT(warnings(1), testing::Not(Contains(HasSubstr("gyro"))));
  EXPECT_THAT(warnings(57.3), Contains(HasSubstr("gyro's unit")));
  EXPECT_THAT(warnings(0.3), Contains(HasSubstr("gyro's unit")));
  EXPECT_THAT(warnings(-1), Contains(HasSubstr("mounts of the IMU")));
}

TEST(Clocks, ACommandThatAnswersTheMotionHasNoReversedSign) {
  const auto warnings = [](double lag) {
    const Edit opposed = [lag](MessageBuilder& message, double t) {
      message.set("angular.z", -driven(t - lag)[1]);
      return true;
    };
    return Drive()
        .commands()
        .commands({"/sent", 30, opposed})
        .odometry()
        .ingest({{"command", "/sent"}})
        .summary.warnings;
  };
  EXPECT_THAT(warnings(0.2), testing::Not(Contains(HasSubstr("reversed"))));
  EXPECT_THAT(warnings(-0.2), Contains(HasSubstr("reversed")));
}

TEST(Clocks, LoneWildStampsAreMendedAndAStalledRecorderIsNot) {
  const Clock wild = [](double t) { return t == 2 ? 0 : wall_time(t == 3 ? 9000 : t == 4 ? -9000 : t); };
  const Clock stalled = [](double t) { return wall_time(t > 6 && t < 8 ? 8 : t); };
  const Ingested result = Drive().commands().odometry({"/slam", 30, {}, wild, stalled}).ingest();
  EXPECT_EQ(result.stream("actual").clock, "stamp, 3 by receipt");
  EXPECT_EQ(result.summary.valid_frames, 301);
  EXPECT_LT(result.actual_error() + result.expected_error(), 1e-6);
}

TEST(Clocks, SlamThatFallsBehindKeepsItsStamps) {
  const Clock backlog = [](double t) { return wall_time(1.3 * t); };
  const Ingested result = Drive().commands().odometry({"/slam", 30, {}, wall_time, backlog}).imu().ingest();
  EXPECT_LT(result.actual_error() + result.expected_error() + imu_time_error(result), 1e-5);
}

TEST(Clocks, SamplesAreSortedByStampAndTheLastDuplicateWins) {
  const Clock shuffled = [](double t) { return wall_time(t + (std::lround(30 * t) % 2 == 0 ? 0.09 : 0)); };
  const Edit corrected = [](MessageBuilder& message, double t) {
    message.set("twist.linear.x", 0.25);
    return t == 5;
  };
  const Ingested result = Drive()
                              .commands({"/cmd_vel", 30}, true)
                              .commands({"/cmd_vel", 30, corrected, wall_time, shifted(0.01)}, true)
                              .odometry({"/slam", 30, {}, wall_time, shuffled})
                              .ingest();
  EXPECT_LT(result.actual_error(), 1e-6);
  EXPECT_EQ(result.run.expected(150, 0), 0.25);
}

TEST(Resampling, HoldUsesThePastAndLinearBothSides) {
  Drive drive;
  drive.commands({"/cmd_vel", 10}).odometry({"/slam", 10});
  const Ingested held = drive.ingest();
  const Ingested linear = drive.ingest({{"resample", "linear"}});
  EXPECT_DOUBLE_EQ(held.run.actual(32, 0), driven(1)[0]);
  EXPECT_NEAR(linear.run.actual(32, 0), (driven(1)[0] + 2 * driven(1.1)[0]) / 3, 1e-9);
  EXPECT_DOUBLE_EQ(linear.run.expected(32, 0), commanded(1)[0]);
  EXPECT_NEAR(held.run.time[299], 299.0 / 30, 1e-9);
  EXPECT_EQ(drive.ingest({{"rate_hz", "12.5"}}).run.size(), 126);
}

TEST(Resampling, ACommandHoldsForItsTimeOutAndThenIsZero) {
  Drive drive;
  drive.commands({"/cmd_vel", 10, [](MessageBuilder&, double t) { return t <= 4; }}).odometry();
  const Ingested result = drive.ingest();
  EXPECT_EQ(result.run.expected(135, 0), commanded(4)[0]);
  EXPECT_EQ(result.run.expected(136, 0), 0);
  EXPECT_EQ(result.invalid_frames(), 0);
  EXPECT_THAT(result.summary.warnings, Contains(HasSubstr("with no command in force")));
  EXPECT_EQ(drive.ingest({{"command_timeout", "2"}}).run.expected(180, 0), commanded(4)[0]);
}

TEST(Resampling, GapsAreNotBridged) {
  Drive drive;
  drive.commands().odometry().imu({"/imu", 30, [](MessageBuilder&, double t) { return t <= 3 || t >= 6; }});
  for (const char* resampling : {"hold", "linear"}) {
    const Ingested result = drive.ingest({{"resample", resampling}});
    EXPECT_EQ(result.stream("imu").stale_frames, 74);  // from 3.5 s to 6 s
    EXPECT_EQ(result.invalid_frames(), 74);
    EXPECT_FLOAT_EQ(result.run.features.at("imu")(105, 3), 0.03);
    EXPECT_THAT(result.summary.warnings, Contains(HasSubstr("gaps in /imu (the longest 3.00 s)")));
  }
}

TEST(Resampling, ImpossibleValuesAndEmergencyStopsMakeFramesInvalid) {
  const auto spoil = [](const char* field, double value, double when) {
    return [=](MessageBuilder& message, double t) {
      if (t == when) message.set(field, value);
      return true;
    };
  };
  const Ingested result = Drive()
                              .commands({"/cmd_vel", 30, spoil("linear.x", NAN, 1)})
                              .odometry({"/slam", 30, spoil("twist.twist.angular.z", -143.6, 2)})
                              .imu({"/imu", 30, spoil("linear_acceleration.y", INFINITY, 3)})
                              .add("std_msgs/msg/Bool", {"/platform/emergency_stop", 1, spoil("data", 1, 5)}, {})
                              .ingest();
  for (const char* role : {"expected", "actual", "imu"}) EXPECT_EQ(result.stream(role).impossible_frames, 1) << role;
  EXPECT_EQ(result.invalid_frames(), 33);
  for (const int frame : {30, 60, 90, 150, 179}) EXPECT_FALSE(result.run.is_valid(frame)) << frame;
}

/// A stop signal that is true from 4 to 5 s, and sent at the times that `sent` passes.
Drive& add_stop(Drive& drive, double rate_hz, const std::function<bool(double)>& sent) {
  const Edit edit = [&](MessageBuilder& message, double t) {
    message.set("data", t >= 4 && t < 5 ? 1 : 0);
    return sent(t);
  };
  return drive.commands().odometry().add("std_msgs/msg/Bool", {"/platform/emergency_stop", rate_hz, edit}, {});
}

std::optional<double> recorded_stop_age(double rate_hz, const std::function<bool(double)>& sent) {
  Drive drive;
  const std::string config = add_stop(drive, rate_hz, sent).ingest().run.attributes.at("robot_config");
  return streams::load_config({}, {}, config).sources.at(streams::Role::kStop).max_age;
}

TEST(LatePoses, AreAllowedForInTheMaxAgeThatIsRecorded) {
  const auto recorded = [](double late, const Settings& settings = {}) {
    Drive drive;
    drive.commands().odometry(
        {.topic = "/slam", .rate_hz = 10, .receipt = [=](double t) { return wall_time(t + late); }});
    const std::string config = drive.ingest(settings).run.attributes.at("robot_config");
    return streams::load_config({}, {}, config).sources.at(streams::Role::kActual).max_age.value_or(0);
  };
  EXPECT_EQ(recorded(0.1), 0.5);
  EXPECT_NEAR(recorded(0.42), 0.42 + 0.25, 1e-3);
  EXPECT_EQ(recorded(0.42, {{"actual.max_age", "0.4"}}), 0.4);
}

TEST(StopSignal, HasAMaxAgeOnlyWhereItCamePeriodically) {
  EXPECT_EQ(recorded_stop_age(10, [](double) { return true; }), 1);
  EXPECT_EQ(recorded_stop_age(1, [](double) { return true; }), 1.8);
  EXPECT_EQ(recorded_stop_age(10, [](double t) { return t > 0.5 && (t < 7 || t > 7.3); }), 1) << "with losses";
  EXPECT_FALSE(recorded_stop_age(1, [](double t) { return t == 0; })) << "latched";
  EXPECT_FALSE(recorded_stop_age(1, [](double t) { return t == 0 || t == 4 || t == 5; })) << "on change";
  EXPECT_FALSE(recorded_stop_age(10, [](double t) { return t >= 4 && t <= 5; })) << "only while pressed";
  EXPECT_FALSE(recorded_stop_age(20, [](double t) { return std::fmod(t, 4) < 0.3; })) << "in bursts";
}

TEST(StopSignal, HoldsItsValueWhateverItsMaxAge) {
  for (const Settings& settings : {Settings{}, Settings{{"stop.max_age", "0.1"}}}) {
    Drive drive;
    const Ingested result = add_stop(drive, 1, [](double) { return true; }).ingest(settings);
    EXPECT_EQ(result.invalid_frames(), 30);
    EXPECT_EQ(result.stream("stop").stale_frames, 0);
  }
}

}  // namespace
}  // namespace terrain::ingest
