#include <algorithm>
#include <cmath>
#include <vector>

#include "laws/plus/ground_map.hpp"
#include "laws/plus/plus_axis.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::control {
namespace {

constexpr double kLeastGround = -1.5;  // logarithms of the factor on the gain: on unseen ground it can be anything
constexpr double kMostGround = 0.7;
constexpr double kTurnRoom = 0.5;  // share of the top speed that a turn at the top rate takes from the outer wheels

/// What will be expected some frames from now, as far as that is known.
double expected_in(double frames, const StepContext& context, Eigen::Index axis) {
  const Eigen::Index r = context.expected.size();
  const auto at = [&](Eigen::Index frame) {
    frame = std::min(frame, std::ssize(context.ahead) / r);
    return frame == 0 ? context.expected[axis] : context.ahead[(frame - 1) * r + axis];
  };
  return std::lerp(at(static_cast<Eigen::Index>(frames)), at(static_cast<Eigen::Index>(frames) + 1),
                   frames - std::floor(frames));
}

/// The law of `consistent-plus`: a PlusAxis for each behavior, fed with the ground ahead and the reference ahead.
class PlusLaw final : public Law {
 public:
  PlusLaw(const Model& model, Eigen::Index memory)
      : tuning_(model.drive.tuning),
        period_(1 / model.rate_hz),
        responses_(tuning_.lag_model * model.drive.lag, tuning_.lag_model * model.drive.dead_time, model.rate_hz,
                   memory),
        ground_(lag_count(model.forecast), model.behaviors(), model.drive.cell) {
    for (Eigen::Index axis = 0; axis < model.behaviors(); ++axis) axes_.emplace_back(model, axis, memory, responses_);
  }

  void step(const StepContext& context, Decision& decision) override {
    responses_.push(context.commands[0]);
    const double speed = axes_[0].estimate();
    ground_.advance(speed * period_, context.forecast.products(), context.trust);
    for (Eigen::Index axis = 0; axis < std::ssize(axes_); ++axis) {
      const auto ground_in = [&](double frames) {
        const double forecast = context.forecast.intercept()[axis] + ground_.at(speed * period_ * frames, axis);
        return std::clamp(tuning_.feed_forward * forecast, kLeastGround, kMostGround);
      };
      PlusAxis& part = axes_[axis];
      part.observe(context, ground_in(0));
      const double last = context.commands[0][axis];
      decision.forecast[axis] = part.coming(last) - last;

      const double frames = part.lead_frames();
      const double expected = context.expected[axis];
      const double coming = expected_in(frames, context, axis);
      // A plan halts where it takes the robot to be by then. One that stands short of there must first get going.
      const bool short_of_halt =
          axis == kSpeed && std::abs(coming) < std::abs(expected) / 2 && std::abs(speed) < std::abs(expected) / 2;
      const double wanted = short_of_halt ? expected : std::lerp(expected, coming, tuning_.preview);
      decision.offset[axis] =
          expected - part.command(context, expected, wanted, ground_in(frames), axis == 0 ? speed_room(context) : 1);
    }
  }

  void reset() override {
    responses_.clear();
    ground_.reset();
    for (PlusAxis& part : axes_) part.reset();
  }

  SteadyState steady(Eigen::Index axis) const override { return axes_[axis].steady(); }

 private:
  /// The share of the speed limit that is left once the present turn has its room.
  double speed_room(const StepContext& context) const {
    if (!Vehicle{std::ssize(axes_)}.steers() || context.limits.range()[kYawRate] == 0) return 1;
    return 1 - tuning_.easing * kTurnRoom *
                   std::min(1.0, std::abs(responses_[0][kYawRate]) / context.limits.range()[kYawRate]);
  }

  DriveTuning tuning_;
  double period_;
  LaggedCommands responses_;
  GroundMap ground_;
  std::vector<PlusAxis> axes_;
};

}  // namespace

std::unique_ptr<Law> make_plus_law(const Model& model, Eigen::Index memory) {
  return std::make_unique<PlusLaw>(model, memory);
}

}  // namespace terrain::control
