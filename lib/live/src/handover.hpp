#pragma once

#include <deque>
#include <optional>

#include "terrain/live/pilot.hpp"

namespace terrain::live {

/// Tells from the base's own topic whether a multiplexer passes the pilot's commands on.
class Handover {
 public:
  /// The base stops `timeout` seconds after its last command.
  explicit Handover(double timeout) : timeout_(timeout) {}

  void sent(Nanoseconds time, const Behavior& command);
  void base_got(Nanoseconds time, const Behavior& command);

  /// What the base obeys, if that is not the pilot: another's command, or zero behind a locked multiplexer.
  /// Nothing until the base's topic has been heard, since it may not be the base's at all.
  std::optional<Behavior> other_command(Nanoseconds now) const;

 private:
  struct Command {
    Nanoseconds time;
    Behavior values;
  };

  double timeout_;
  std::deque<Command> recent_;  ///< of the pilot, over the timeout
  Nanoseconds sending_since_ = 0;
  std::optional<Command> last_got_;
  bool got_own_ = false;
};

}  // namespace terrain::live
