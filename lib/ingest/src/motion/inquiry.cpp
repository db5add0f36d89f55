#include "motion/inquiry.hpp"

#include <algorithm>

#include "terrain/base/words.hpp"

namespace terrain::ingest {

Inquiry::Inquiry(const Sources& given, const OdometryFrames& named, Streams& all, RobotConfig& choices)
    : sources(given),
      frames(named),
      streams(all),
      actual(all.at(Role::kActual)),
      topic(actual.topic->name),
      settled(choices),
      blocks(actual.series),
      commands(blocks.means(all.at(all.contains(Role::kCommand) ? Role::kCommand : Role::kExpected).series,
                            given.config.command_timeout)),
      gyro(Eigen::VectorXd::Constant(blocks.size(), kMissing)) {}

void Inquiry::track(const std::function<void(const MotionSample&)>& visit) const {
  struct Aid {
    Role role;
    Series* series;
    std::size_t next = 0;
  };
  MotionTracker tracker(settled);
  std::vector<Aid> aids;
  for (const Role& role : tracker.roles()) {
    if (role != Role::kActual) aids.push_back({role, &streams.at(role).series});
  }
  for (const Sample& sample : actual.series.samples) {
    for (auto& [role, series, next] : aids) {
      for (; next < series->samples.size() && series->samples[next].time <= sample.time; ++next) {
        tracker.add(role, series->samples[next].time, series->read(series->samples[next]));
      }
    }
    visit(tracker.add(Role::kActual, sample.time, actual.series.read(sample)));
  }
}

Eigen::MatrixXd Inquiry::tracked_blocks() const {
  Series velocities(6);
  track([&](const MotionSample& sample) {
    if (!sample.behavior) return;
    const auto& [time, linear, angular] = sample.velocity;
    std::array row{linear[0], linear[1], linear[2], angular[0], angular[1], angular[2]};
    if (!all_finite(*sample.behavior)) row.fill(kMissing);
    velocities.append(sample.time, row);
  });
  return blocks.means(velocities, actual.max_age());
}

Eigen::Quaterniond levelling_turn(const Eigen::Vector3d& up) {
  const Eigen::Quaterniond flip =
      up.z() < -0.5 * up.norm() ? Eigen::Quaterniond(0, 1, 0, 0) : Eigen::Quaterniond::Identity();
  const Eigen::Vector3d from = flip * up.normalized();
  return Eigen::Quaterniond(1 + from.z(), from.y(), -from.x(), 0).normalized() * flip;
}

bool Inquiry::named_ned() const {
  std::string words = lower_case("_" + topic + "_" + frames.world + "_" + frames.body + "_");
  std::ranges::replace(words, '/', '_');
  return words.find("_ned_") != std::string::npos || words.find("_frd_") != std::string::npos;
}

}  // namespace terrain::ingest
