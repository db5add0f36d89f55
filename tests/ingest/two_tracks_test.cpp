#include <cmath>

#include "drive.hpp"
#include "terrain/base/random.hpp"
#include "terrain/features/geometry.hpp"

// Two publishers of the robot's pose, and single ones that could be mistaken for two.

namespace terrain::ingest {
namespace {

using Track = std::function<Pose(double)>;

const auto kNamesTwoPublishers = HasSubstr("two publishers take turns");

/// The driven track, moved by a function of time.
Track moved_by(const std::function<std::array<double, 2>(double)>& offset) {
  return [=](double t) {
    Pose pose = driven_pose(t);
    const auto [x, y] = offset(t);
    pose.position = {pose.position[0] + x, pose.position[1] + y, pose.position[2]};
    return pose;
  };
}

Track shifted_by(double x, double y) {
  return moved_by([=](double) { return std::array{x, y}; });
}

/// Odometry that shows `track`, from `delay` seconds on.
Publisher odometry_on(const Track& track, double rate_hz, double delay = 0) {
  const Clock clock = [=](double t) { return wall_time(t + delay); };
  const Edit edit = [=](MessageBuilder& message, double t) {
    set_pose(message, track(t + delay));
    return true;
  };
  return {"/slam", rate_hz, edit, clock, clock};
}

/// The warnings, or the refusal.
std::string findings_of(Drive& drive) {
  std::string text;
  const std::string refusal = test::error_of([&] {
    for (const std::string& warning : drive.commands().ingest().summary.warnings) text += warning + "\n";
  });
  return text + refusal;
}

TEST(TwoTracks, AreNamedAtAnyRatesAndOffsets) {
  const std::map<std::string, Track> others = {{"beside", shifted_by(0, 0.3)},
                                               {"far away", shifted_by(40, -25)},
                                               {"drifting", moved_by([](double t) {
                                                  return std::array{0.06 * t, -0.03 * t};
                                                })},
                                               {"at the origin", [](double) { return Pose(); }},
                                               {"turned", [](double t) {
                                                  return features::compose(driven_pose(t), {{}, {0, 0, 0.6, 0.8}});
                                                }}};
  for (const auto& [name, other] : others) {
    for (const auto& [first, second] : {std::pair(30, 30), {30, 20}, {10, 50}, {50, 1}}) {
      Drive drive;
      drive.odometry(odometry_on(driven_pose, first)).odometry(odometry_on(other, second, 0.007));
      EXPECT_THAT(findings_of(drive), kNamesTwoPublishers) << name << " at " << first << " and " << second << " Hz";
    }
  }
}

TEST(TwoTracks, OfOneTransformAreNamedWithTheirFrames) {
  Drive drive;
  for (int step = 0; step < 600; ++step) {
    const double t = step / 60.0;
    drive.link("odom", "base_link", step % 3 == 0 ? shifted_by(0.1, 0.1)(t) : driven_pose(t), "/tf", t);
  }
  EXPECT_THAT(findings_of(drive), HasSubstr(R"(of "base_link" in "odom" on /tf leap between two tracks up to 0.1)"));
}

TEST(TwoTracks, AreFoundUnderNoise) {
  Random random(1);
  const auto noisy = [&](double y) {
    return moved_by([&random, y](double) {
      return std::array{random.uniform(-0.02, 0.02), y + random.uniform(-0.02, 0.02)};
    });
  };
  Drive drive;
  drive.odometry(odometry_on(noisy(0), 20)).odometry(odometry_on(noisy(0.2), 15, 0.011));
  EXPECT_THAT(findings_of(drive), kNamesTwoPublishers);
}

TEST(TwoTracks, OnePublisherIsNeverTakenForTwo) {
  Random random(2);
  const auto scatter = [&](double most) {
    return std::array{random.uniform(-most, most), random.uniform(-most, most)};
  };
  const auto rounded = [](double t) {
    Pose pose = driven_pose(t);
    for (double& place : pose.position) place = std::round(place / 0.05) * 0.05;
    return pose;
  };
  const std::map<std::string, Track> tracks = {
      {"sound", driven_pose},
      {"noisy", moved_by([&](double) { return scatter(0.2); })},
      {"noisy along one axis", moved_by([&](double) {
         return std::array{0.0, scatter(0.2)[0]};
       })},
      {"with outliers", moved_by([&](double) { return scatter(random.index(10) == 0 ? 2 : 0); })},
      {"with loop closures", moved_by([](double t) {
         return std::array{0.4 * std::floor(2 * t), 0.0};
       })},
      {"sent twice", [](double t) { return driven_pose(std::floor(t * 15 + 0.01) / 15); }},
      {"stamped late by turns", [](double t) { return driven_pose(t + 0.03 * (std::lround(t * 30) % 2)); }},
      {"rounded", rounded}};
  for (const auto& [name, track] : tracks) {
    Drive drive;
    EXPECT_THAT(findings_of(drive.odometry(odometry_on(track, 30))), testing::Not(kNamesTwoPublishers)) << name;
  }
}

}  // namespace
}  // namespace terrain::ingest
