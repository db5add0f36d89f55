#include "twin/output_errors.hpp"

#include "terrain/control/drive_lag.hpp"

namespace terrain::learn {
namespace {

using control::Twin;
using Eigen::Index;
using Eigen::VectorXd;

constexpr double kLevelStride = 0.5;    // s
constexpr double kShortestLevel = 0.3;  // s
constexpr double kGyroChange = 0.07;    // s of each of a change's two windows
constexpr double kPoseChange = 0.27;

/// Takes a command through its dead time, rate limit and dead band, frame by frame.
class Shaper {
 public:
  Shaper(const VectorXd& command, control::TwinChannel& channel, double dead_frames)
      : command_(&command),
        channel_(&channel),
        whole_(static_cast<Index>(dead_frames)),
        part_(dead_frames - static_cast<double>(whole_)) {}

  double operator()(Index frame) const {
    const double newer = (*command_)[std::max<Index>(0, frame - whole_)];
    return channel_->shape(newer + part_ * ((*command_)[std::max<Index>(0, frame - whole_ - 1)] - newer));
  }

 private:
  const VectorXd* command_;
  control::TwinChannel* channel_;
  Index whole_;
  double part_;
};

double value_of(const Eigen::Ref<const VectorXd>& sums, const OutputErrors::Row& row, double late) {
  const Interval& window = row.window;
  if (!row.is_change) return mean_over(sums, window, late);
  const Index middle = (window.begin + window.end) / 2;
  return mean_over(sums, {middle, window.end}, late) - mean_over(sums, {window.begin, middle}, late);
}

}  // namespace

OutputErrors::OutputErrors(const Recorded& recorded, Index output, const Twin::Parameters& twin, double pose_lateness)
    : period_(1 / recorded.rate_hz), late_frames_(pose_lateness * recorded.rate_hz) {
  const Index r = recorded.range.size();
  const double unit = control::output_unit(recorded.range, output);
  for (const Drive& drive : recorded.drives) {
    const Index frames = drive.commands.rows();
    Part part{&drive, VectorXd::Zero(frames), Eigen::MatrixXd::Zero(frames, 2),
              output == control::kYawRate && drive.gyro.size() > 0, 0};
    if (output < r) part.own = drive.commands.col(output) / unit;
    for (int which = 0; which < 2; ++which) {
      const Index input = control::other_input(r, output, which);
      if (input < 0) continue;
      const VectorXd command = drive.commands.col(input) / recorded.range[input];
      control::TwinChannel channel(twin.row(input), period_);
      channel.hold(command[0]);
      const Shaper shaped(command, channel, twin(input, Twin::kDeadTime) / period_);
      for (Index frame = 0; frame < frames; ++frame) part.others(frame, which) = shaped(frame);
    }

    const auto add = [&](const std::vector<Interval>& windows, bool is_change, const VectorXd& sums) {
      for (const Interval& window : windows) {
        Row& row = rows_.emplace_back(Row{window, is_change, drive.ground});
        row.recorded = value_of(sums, row, 0) / unit;
      }
    };
    add(windows_of(drive, recorded.rate_hz, kHorizonSeconds, kLevelStride, kShortestLevel), false,
        drive.travel.col(output));
    const double half =
        period_ * std::max(1, control::frames_in(part.by_gyro ? kGyroChange : kPoseChange, recorded.rate_hz));
    add(windows_of(drive, recorded.rate_hz, 2 * half, half, 2 * half), true,
        part.by_gyro ? drive.gyro : drive.travel.col(output));
    part.end = rows_.size();
    parts_.push_back(std::move(part));
  }
}

VectorXd OutputErrors::operator()(const TerrainParameters& parameters) const {
  VectorXd errors(rows_.size());
  VectorXd sums;
  std::size_t index = 0;
  for (const Part& part : parts_) {
    const auto values = parameters.row(part.drive->ground);
    control::TwinChannel channel(values, period_);
    const auto steady = [&](double own, Index frame) {
      return channel.steady(own, part.others(frame, 0), part.others(frame, 1));
    };
    channel.settle(steady(channel.hold(part.own[0]), 0));
    const Shaper shaped(part.own, channel, values[Twin::kDeadTime] / period_);
    sums.resize(part.own.size() + 1);
    sums[0] = 0;
    for (Index frame = 0; frame < part.own.size(); ++frame) {
      sums[frame + 1] = sums[frame] + channel.respond(steady(shaped(frame), frame));
    }
    for (; index < part.end; ++index) {
      const Row& row = rows_[index];
      errors[static_cast<Index>(index)] =
          value_of(sums, row, row.is_change && part.by_gyro ? 0 : late_frames_) - row.recorded;
    }
  }
  return errors;
}

}  // namespace terrain::learn
