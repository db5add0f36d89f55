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

/// A command through its rate limit, dead band and dead time, from the state in which it has been held for ever.
/// The dead time comes last, as a fraction of a frame would be lost in the rate limit.
VectorXd shaped(VectorXd command, const Eigen::Ref<const Eigen::RowVectorXd>& parameters, double period) {
  control::TwinChannel channel(parameters, period);
  channel.hold(command[0]);
  for (double& value : command) value = channel.shape(value);
  const auto whole = static_cast<Index>(parameters[Twin::kDeadTime] / period);
  const double part = parameters[Twin::kDeadTime] / period - static_cast<double>(whole);
  for (Index frame = command.size() - 1; frame > 0; --frame) {
    const double newer = command[std::max<Index>(0, frame - whole)];
    command[frame] = newer + part * (command[std::max<Index>(0, frame - whole - 1)] - newer);
  }
  return command;
}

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
      if (input >= 0)
        part.others.col(which) = shaped(drive.commands.col(input) / recorded.range[input], twin.row(input), period_);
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
    const VectorXd own = shaped(part.own, values, period_);
    const auto steady = [&](Index frame) {
      return channel.steady(own[frame], part.others(frame, 0), part.others(frame, 1));
    };
    channel.settle(steady(0));
    sums.resize(part.own.size() + 1);
    sums[0] = 0;
    for (Index frame = 0; frame < part.own.size(); ++frame) {
      sums[frame + 1] = sums[frame] + channel.respond(steady(frame));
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
