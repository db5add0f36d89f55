#include "time/resample.hpp"

#include <cmath>

#include "motion/commands.hpp"
#include "time/cursor.hpp"

namespace terrain::ingest {
namespace {

constexpr std::size_t kBlockFrames = 512;
constexpr double kForever = std::numeric_limits<double>::infinity();
/// Of a longer gap in "actual" (s), as when the recorder's clock is set, only this much becomes invalid frames.
constexpr double kLongestGapKept = 600;

/// Frame k lies at origin + k / rate, computed from k so that no rounding adds up.
class Ticks {
 public:
  Ticks(Nanoseconds start, double rate_hz) : origin_(start - start % 1'000'000'000), rate_hz_(rate_hz) {}

  Nanoseconds time(std::int64_t index) const { return origin_ + std::llround(index * 1e9L / rate_hz_); }
  /// The first frame that a sample at `time` has come for.
  std::int64_t first_from(Nanoseconds time) const {
    return std::llround(std::ceil((time - kTimeTolerance - origin_) / 1e9L * rate_hz_));
  }

 private:
  Nanoseconds origin_;
  double rate_hz_;
};

/// A stream being resampled.
struct Track {
  StreamSummary* summary;
  Cursor cursor;
  std::span<const TimeSpan> backlogs{};  ///< those still to come

  bool in_backlog(Nanoseconds time) {
    while (!backlogs.empty() && backlogs.front().end <= time + kTimeTolerance) backlogs = backlogs.subspan(1);
    return !backlogs.empty() && backlogs.front().start < time;
  }

  /// Moves on, counts a frame that it spoils, and returns whether it does not.
  bool usable_at(Nanoseconds time, const std::function<bool()>& is_possible) {
    if (!cursor.move_to(time)) {
      ++summary->stale_frames;
      return false;
    }
    const bool possible = is_possible();
    summary->impossible_frames += possible ? 0 : 1;
    return possible;
  }
};

class Resampler {
 public:
  Resampler(Streams& streams, Motion& motion, const Modalities& modalities, const RobotConfig& config,
            Diagnosis& diagnosis)
      : config_(config),
        modalities_(modalities),
        diagnosis_(diagnosis),
        max_age_(motion.max_age),
        actual_{&streams.at(Role::kActual).summary, cursor_for(motion.velocity, motion.max_age)} {
    for (const Role role : {Role::kExpected, Role::kCommand}) {
      if (!streams.contains(role)) continue;
      commands_.push_back(
          {&streams.at(role).summary, {streams.at(role).series, config.command_timeout}, streams.at(role).backlogs});
    }
    for (const Sensor& sensor : modalities.sensors) {
      Stream& stream = *sensor.stream;
      sensors_.push_back({&stream.summary, cursor_for(stream.series, sensor.max_age)});
      // Pose and acceleration are for judging a run afterwards, never for driving, so they may look ahead.
      if (stream.role == Role::kImu) imu_.emplace(stream.series, sensor.max_age, sensor.max_age);
    }
    if (!motion.poses.samples.empty()) pose_.emplace(motion.poses, 2 * motion.max_age, kForever);
    if (streams.contains(Role::kStop))
      stop_.emplace(Track{&streams.at(Role::kStop).summary, {streams.at(Role::kStop).series, kForever}});
  }

  data::Frames block(const std::vector<Nanoseconds>& times, Nanoseconds start) {
    data::Frames frames = allocate(std::ssize(times));
    for (Eigen::Index row = 0; row < frames.size(); ++row) {
      const Nanoseconds time = times[row];
      Observation seen;
      frames.time[row] = features::to_seconds(time - start);
      int faults = fill_commands(frames, row, time, seen) ? 0 : 1;
      faults += fill_motion(frames, row, time) ? 0 : 1;
      seen.paused = faults == 2 && actual_.cursor.age() > max_age_;
      faults += fill_features(frames, row, time, seen) ? 0 : 1;
      if (stop_ && stop_->cursor.move_to(time) && !all_finite(stop_->cursor.values())) {
        ++stop_->summary->impossible_frames;
        ++faults;
      }
      frames.valid[row] = faults == 0 ? 1 : 0;
      seen.valid = faults == 0;
      seen.sent.head(config_.behaviors) = frames.sent().row(row).cast<float>();
      seen.actual = Eigen::RowVector3d(actual_.cursor.values().data()).cast<float>();
      seen.time = time;
      if (pose_) seen.position = {frames.pose(row, 0), frames.pose(row, 1)};
      diagnosis_.add(seen);
    }
    return frames;
  }

 private:
  Cursor cursor_for(Series& series, double max_age) const {
    return {series, max_age, config_.resampling == Resampling::kLinear ? max_age : 0};
  }

  Eigen::Map<const Eigen::RowVectorXd> behaviors_of(const Track& track) const {
    return {track.cursor.values().data(), config_.behaviors};
  }

  data::Frames allocate(Eigen::Index rows) const {
    data::Frames frames;
    for (const Sensor& sensor : modalities_.sensors) {
      for (const auto& [name, columns] : sensor.columns) frames.features[name].resize(rows, std::ssize(columns));
    }
    for (const std::vector<Track>* tracks : {&commands_, &sensors_}) {
      for (const Track& track : *tracks) frames.ages[track.summary->role].resize(rows);
    }
    frames.ages[actual_.summary->role].resize(rows);
    frames.expected.resize(rows, config_.behaviors);
    frames.actual.resize(rows, config_.behaviors);
    frames.valid.resize(rows);
    frames.time.resize(rows);
    if (commands_.size() > 1) frames.command.resize(rows, config_.behaviors);
    if (pose_) frames.pose.resize(rows, kPoseWidth);
    if (std::ranges::any_of(modalities_.sensors, &Sensor::measures_acceleration)) frames.acceleration.resize(rows, 3);
    if (imu_) frames.gyro.resize(rows);
    return frames;
  }

  bool fill_commands(data::Frames& frames, Eigen::Index row, Nanoseconds time, Observation& seen) {
    bool usable = true;
    for (Track& track : commands_) {
      auto out = (&track == &commands_.front() ? frames.expected : frames.command).row(row);
      seen.timed_out = config_.zero_after_timeout && !track.cursor.move_to(time);
      if (track.in_backlog(time)) {
        out.setConstant(kMissing);
        ++track.summary->stale_frames;
        usable = false;
      } else if (seen.timed_out) {
        out.setZero();
      } else {
        const auto is_possible = [&] {
          return out.allFinite() && (out.size() < 3 || std::abs(out[2]) <= config_.max_speed);
        };
        track.cursor.move_to(time);
        out = behaviors_of(track);
        usable = track.usable_at(time, is_possible) && usable;
        seen.sent_sideways = is_sideways(track.cursor.values());
      }
      frames.ages[track.summary->role][row] = track.cursor.age();
    }
    return usable;
  }

  bool fill_motion(data::Frames& frames, Eigen::Index row, Nanoseconds time) {
    const bool placed = !pose_ || pose_->move_to(time);
    const bool usable = actual_.usable_at(time, [&] { return placed && behaviors_of(actual_).allFinite(); });
    frames.actual.row(row) = behaviors_of(actual_);
    frames.ages[actual_.summary->role][row] = actual_.cursor.age();
    if (pose_) {
      frames.pose.row(row) = Eigen::RowVectorXd::Map(pose_->values().data(), kPoseWidth);
      frames.pose.row(row).tail(4).normalize();
    }
    return usable;
  }

  bool fill_features(data::Frames& frames, Eigen::Index row, Nanoseconds time, Observation& seen) {
    bool usable = true;
    for (std::size_t index = 0; index < sensors_.size(); ++index) {
      Track& track = sensors_[index];
      const auto copy_columns = [&] {
        bool finite = true;
        for (const auto& [name, columns] : modalities_.sensors[index].columns) {
          auto out = frames.features[name].row(row);
          for (Eigen::Index column = 0; column < out.size(); ++column) {
            out[column] = static_cast<float>(track.cursor.values()[columns[column]]);
          }
          finite = finite && out.allFinite();
          if (name == "wheels") seen.wheels = {out.data(), columns.size()};
        }
        return finite;
      };
      if (!track.usable_at(time, copy_columns)) {
        copy_columns();
        usable = false;
      }
      frames.ages[track.summary->role][row] = track.cursor.age();
    }
    if (imu_) {
      imu_->move_to(time);
      const double* raw = &imu_->values()[imu_->values().size() - kRawImuWidth];
      seen.gyro_z = static_cast<float>(raw[2]);
      frames.gyro[row] = raw[2];
      if (frames.acceleration.rows() > 0) frames.acceleration.row(row) << raw[3], raw[4], raw[5];
    }
    return usable;
  }

  const RobotConfig& config_;
  const Modalities& modalities_;
  Diagnosis& diagnosis_;
  double max_age_;  ///< of "actual", s
  Track actual_;
  std::vector<Track> commands_;  ///< expected, then the command if it has a topic of its own
  std::vector<Track> sensors_;
  std::optional<Track> stop_;
  std::optional<Cursor> pose_;
  std::optional<Cursor> imu_;
};

}  // namespace

TimeSpan run_span(const Streams& streams, const RobotConfig& config) {
  const std::vector<Sample>& actual = streams.at(Role::kActual).series.samples;
  const std::vector<Sample>& commands = streams.at(Role::kExpected).series.samples;
  if (config.zero_after_timeout) return {actual.front().time, actual.back().time};
  return {std::max(actual.front().time, commands.front().time), std::min(actual.back().time, commands.back().time)};
}

Nanoseconds resample(Streams& streams, Motion& motion, const Modalities& modalities, const RobotConfig& config,
                     TimeSpan span, const std::function<void(const data::Frames&)>& write, Diagnosis& diagnosis,
                     RunSummary& summary) {
  Resampler resampler(streams, motion, modalities, config, diagnosis);
  const Ticks ticks(span.start, config.rate_hz);
  std::int64_t index = ticks.first_from(span.start);
  const Nanoseconds start = ticks.time(index);
  const std::vector<Sample>& actual = streams.at(Role::kActual).series.samples;
  auto coming = actual.begin();
  std::vector<Nanoseconds> times;
  const auto flush = [&] {
    const data::Frames frames = resampler.block(times, start);
    summary.frames += times.size();
    summary.valid_frames += std::count(frames.valid.begin(), frames.valid.end(), 1);
    write(frames);
    times.clear();
  };
  for (; ticks.time(index) <= span.end + kTimeTolerance; ++index) {
    const Nanoseconds time = ticks.time(index);
    times.push_back(time);
    if (times.size() == kBlockFrames) flush();
    while (coming != actual.end() && coming->time <= time + kTimeTolerance) ++coming;
    if (coming != actual.end() && features::to_seconds(time - coming[-1].time) > kLongestGapKept) {
      index = ticks.first_from(coming->time) - 1;
    }
  }
  if (!times.empty()) flush();
  summary.seconds = static_cast<double>(summary.frames) / config.rate_hz;
  return start;
}

}  // namespace terrain::ingest
