#include "status.hpp"

#include <algorithm>

#include "terrain/control/vehicle.hpp"

namespace terrain::live {

std::string decision_text(const control::Decision& decision, const Wiring& wiring) {
  using control::Reason;
  std::string text(control::reason_text(decision.reason));
  const std::string& poses = wiring.find(Role::kActual)->source.topic;
  if (decision.reason == Reason::kNoPose) {
    text += " from " + poses;
    if (wiring.config.actual.orientation == streams::Orientation::kCourse)
      text += "; drive a metre by hand to find the heading";
  } else if (decision.reason == Reason::kNoReverse) {
    text += ", since the recordings never do; --max-speed allows it";
  } else if (decision.behavior) {
    const Eigen::Index axis = *decision.behavior;
    text += " (" + control::Vehicle{decision.command.size()}.name(axis);
    if (axis == control::kSpeed && decision.expected[axis] < 0) text += " in reverse";
    text += decision.reason == Reason::kNoResponse ? " on " + poses + ")" : ")";
  }
  for (const Wire& wire : wiring.wires) {
    if (std::ranges::count(wire.modalities, decision.modality) > 0) text += ": " + wire.source.topic;
  }
  return text;
}

bool is_fault(control::Reason reason) {
  using control::Reason;
  return reason == Reason::kNoResponse || reason == Reason::kUnfamiliarFeatures || reason == Reason::kPolicyStands;
}

std::vector<std::string> option_warnings(const PilotOptions& options, const Wiring& wiring) {
  std::vector<std::string> warnings;
  if (options.shadow) return warnings;
  const bool follows = options.input.empty();
  if (wiring.find(Role::kStop) == nullptr && (follows || options.latch)) {
    warnings.emplace_back("it hears no emergency stop, and so drives on after one; give --stop TOPIC and --latch");
  } else if (follows && !options.latch) {
    warnings.emplace_back("it drives on by itself when the emergency stop is released; give --latch");
  }
  if (!options.path.empty() && !options.path_timeout) {
    warnings.emplace_back("it follows the last path even if the planner has given up; give --path-timeout");
  }
  return warnings;
}

}  // namespace terrain::live
