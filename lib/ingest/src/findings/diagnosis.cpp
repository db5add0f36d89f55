#include "findings/diagnosis.hpp"

#include <fmt/core.h>

#include <Eigen/Cholesky>
#include <cmath>

#include "findings/other_source.hpp"
#include "findings/response.hpp"
#include "terrain/streams/names.hpp"
#include "terrain/streams/topics.hpp"

namespace terrain::ingest {
namespace {

constexpr std::size_t kMaxFramesKept = 200'000;

const StreamSummary& stream_of(const RunSummary& summary, const Role& role) {
  return *std::find_if(summary.streams.begin(), summary.streams.end(),
                       [&](const StreamSummary& stream) { return stream.role == role.name(); });
}

void report_streams(std::size_t paused_frames, RunSummary& summary) {
  for (const StreamSummary& stream : summary.streams) {
    const auto frames = static_cast<double>(summary.frames);
    const Role role = Role::named(stream.role);
    const double spoiled = static_cast<double>(stream.stale_frames) - static_cast<double>(paused_frames);
    if (!is_command(role) && spoiled > std::max(30.0, 0.02 * frames)) {
      summary.warnings.push_back(fmt::format(
          "gaps in {} (the longest {:.2f} s), or its late start or early end, make {:.0f}% of the frames invalid; "
          "record it throughout, or raise its \"max_age\"",
          stream.topic, stream.longest_gap, 100 * static_cast<double>(stream.stale_frames) / frames));
    }
    if (role == Role::kActual && stream.rate_hz < 3) {
      summary.warnings.push_back(
          fmt::format("{} comes at only {:.2g} Hz, too slow a rate to show slip as it happens; "
                      "record a faster odometry",
                      stream.topic, stream.rate_hz));
    }
  }
}

}  // namespace

void Diagnosis::add(const Observation& frame) {
  if ((frame.valid || !frames_.empty()) && frames_.size() < kMaxFramesKept) frames_.push_back(frame);
  paused_frames_ += frame.paused ? 1 : 0;
  if (!frame.valid || frame.wheels.empty()) return;
  const Eigen::Index wheels = std::ssize(frame.wheels);
  if (wheel_sums_.size() == 0) {
    wheel_sums_.setZero(wheels + 1);
    wheel_products_.setZero(wheels + 1, wheels + 1);
  }
  wheel_sums_.head(wheels) += Eigen::VectorXf::Map(frame.wheels.data(), wheels).cast<double>();
  wheel_sums_[wheels] += frame.actual[0];
  if (++wheel_frames_ % std::max(1L, std::lround(rate_hz_)) != 0) return;
  wheel_products_.noalias() += wheel_sums_ * wheel_sums_.transpose();
  wheel_sums_.setZero();
}

std::vector<TracePoint> Diagnosis::trace(int behaviors) const {
  constexpr std::size_t kMostPoints = 2000;
  std::vector<TracePoint> points;
  for (std::size_t index = 0; index < frames_.size(); index += (frames_.size() - 1) / kMostPoints + 1) {
    const Observation& frame = frames_[index];
    const auto shown = [&](const Eigen::RowVector3f& values) {
      return frame.valid ? std::array<double, 2>{values[0], values[1]} : std::array{kMissing, kMissing};
    };
    points.push_back(
        {features::to_seconds(frame.time - origin_), shown(frame.sent), shown(frame.actual), frame.position});
    if (behaviors == 3 && frame.valid) points.back().sideways = {frame.sent[2], frame.actual[2]};
  }
  return points;
}

bool Diagnosis::copies_command() const {
  const auto reach = std::lround(0.5 * rate_hz_);
  std::size_t moving = 0;
  std::size_t copied = 0;
  for (std::ptrdiff_t frame = 0; frame < std::ssize(frames_); ++frame) {
    const Observation& now = frames_[frame];
    if (!now.valid || std::abs(now.actual[0]) < kStill) continue;
    ++moving;
    const auto is_copy = [&](const Observation& then) { return std::abs(then.sent[0] - now.actual[0]) < 1e-5F; };
    const auto last = frames_.begin() + std::min(frame + reach + 1, std::ssize(frames_));
    copied += std::any_of(frames_.begin() + std::max(0L, frame - reach), last, is_copy) ? 1 : 0;
  }
  return moving > 10 && 10 * copied > 8 * moving;
}

std::optional<double> Diagnosis::share_beyond_wheels() const {
  const Eigen::Index wheels = wheel_products_.rows() - 1;
  if (wheels < 1 || static_cast<double>(wheel_frames_) < 2 * rate_hz_ * (wheels + 1)) return std::nullopt;
  const double total = wheel_products_(wheels, wheels);
  if (total == 0) return std::nullopt;
  Eigen::MatrixXd gram = wheel_products_.topLeftCorner(wheels, wheels);
  gram.diagonal().array() += 1e-9 * gram.trace() + 1e-12;
  const Eigen::VectorXd cross = wheel_products_.col(wheels).head(wheels);
  return std::sqrt(std::max(0.0, 1 - cross.dot(gram.llt().solve(cross)) / total));
}

bool Diagnosis::report_commands(RunSummary& summary) const {
  double moving = 0;
  double unbidden = 0;
  double sideways = 0;
  double commanded = 0;
  double since_command = 0;
  for (const Observation& frame : frames_) {
    since_command = frame.timed_out ? since_command + 1 / rate_hz_ : 0;
    if (!frame.valid) continue;
    const bool moves = frame.actual.head(summary.behaviors).cwiseAbs().maxCoeff() > 4 * kStill;
    moving += moves ? 1 : 0;
    unbidden += moves && since_command > 0.4 ? 1 : 0;
    sideways += frame.sent_sideways ? 1 : 0;
    commanded += frame.sent.isZero(0) ? 0 : 1;
  }
  const std::string& topic = stream_of(summary, Role::kExpected).topic;
  if (summary.behaviors == 2 && sideways > rate_hz_) {
    summary.warnings.push_back(topic +
                               " also commands sideways speed, which is left out; if the robot obeys that and its "
                               "heading is measured, ingest all runs into a new dataset with --behaviors 3");
  }
  if (commanded == 0) {
    summary.warnings.push_back(topic + " commands no motion during the run; name another topic with --expected");
    return false;
  }
  if (unbidden <= std::max(rate_hz_, 0.1 * moving)) return true;
  summary.warnings.push_back(fmt::format(
      "the robot moves for {:.1f} s with no command in force; name the topic that drove it (a multiplexer's output), "
      "or raise --command-timeout if commands are sent only when they change",
      unbidden / rate_hz_));
  return false;
}

void Diagnosis::report_gyro(RunSummary& summary) const {
  LineFit fit;
  for (const Observation& frame : frames_) {
    if (frame.valid && std::isfinite(frame.gyro_z)) fit.add(frame.actual[1], frame.gyro_z);
  }
  if (!fit.input_varies() || std::abs(fit.correlation()) < 0.6) return;
  // Noise and lag in "actual" lower the gain, and raise that of the reverse fit: the truth lies between the two.
  if (fit.yy / fit.xy > 0.7 && fit.gain() < 1.4) return;
  summary.warnings.push_back(
      fmt::format("the gyro shows {:.3g} times the actual yaw rate; {}", fit.gain(),
                  fit.gain() < 0 ? "one has a reversed sign, so check the mounts of the IMU and of \"actual\""
                                 : "check the gyro's unit (rad/s), and that \"actual\" measures the real turning"));
}

void Diagnosis::report(const MotionHints& hints, RunSummary& summary) const {
  report_streams(paused_frames_, summary);
  const bool commanded = report_commands(summary);
  if (report_responses(frames_, rate_hz_, hints.lag, summary) && commanded)
    report_other_source(frames_, rate_hz_, origin_, summary);
  report_gyro(summary);

  const std::string& topic = stream_of(summary, Role::kActual).topic;
  const std::string remedy = ", so it cannot show slip; use odometry from lidar, cameras or GNSS with --actual" +
                             (hints.fixes.empty() ? "" : ", such as " + hints.fixes);
  const std::optional<double> beyond_wheels = share_beyond_wheels();
  // Wheels know of no sideways motion, and without slip they give the commanded speed.
  const bool unit_gain = !summary.forward || std::abs(summary.forward->gain - 1) < 0.1;
  const bool like_wheels = hints.never_sideways && (beyond_wheels ? *beyond_wheels < 0.03 : unit_gain);
  if (copies_command()) {
    summary.warnings.push_back("the speed on " + topic + " merely copies the command" + remedy);
  } else if (is_wheel_odometry(topic) || ends_with_name(topic, "platform/odom/filtered") ||
             beyond_wheels.value_or(1) < 0.005) {
    summary.warnings.push_back("the speed on " + topic + " comes from the wheels" + remedy);
  } else if (like_wheels) {
    summary.warnings.push_back("the speed on " + topic + " probably comes from the wheels (it is never sideways)" +
                               remedy);
  }
}

}  // namespace terrain::ingest
