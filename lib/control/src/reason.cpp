#include "terrain/control/reason.hpp"

#include <array>
#include <utility>

namespace terrain::control {
namespace {

constexpr std::array<std::pair<std::string_view, std::string_view>, 21> kReasonWords = {{
    {"none", "all is well"},
    {"missing-features", "a sensor that the model reads is silent"},
    {"unfamiliar-features", "a sensor shows something far outside the training data"},
    {"no-request", "no fresh command has come to be corrected"},
    {"no-measurement", "the robot's motion is not being measured"},
    {"no-pose", "there is no fresh pose"},
    {"no-response", "the measured motion does not answer the commands: the pose is frozen, or the robot is held"},
    {"no-route", "there is no route to follow"},
    {"off-route", "the robot is too far from the route"},
    {"goal", "the goal is reached"},
    {"waypoint", "the route halts here"},
    {"sharp-turn", "the route turns sharply"},
    {"near-halt", "the goal or a halt is near"},
    {"not-finite", "the model's output is not finite"},
    {"command-limit", "the command is at its limit"},
    {"acceleration-limit", "the acceleration is at its limit"},
    {"no-reverse", "it would have to reverse, which the limits forbid"},
    {"turning-radius", "a steered vehicle cannot turn on the spot, or far inside its turning radius"},
    {"goal-missed", "the route has ended, but the robot is off the goal's position or heading"},
    {"policy-stands", "the model's speed for this ground is zero"},
    {"repeated-image", "the camera repeats one image while the robot moves"},
}};
static_assert(kReasonWords.size() == static_cast<std::size_t>(Reason::kRepeatedImage) + 1);

}  // namespace

std::string_view reason_name(Reason reason) {
  return kReasonWords.at(static_cast<std::size_t>(reason)).first;
}

std::string_view reason_text(Reason reason) {
  return kReasonWords.at(static_cast<std::size_t>(reason)).second;
}

}  // namespace terrain::control
