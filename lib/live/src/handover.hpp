#pragma once

#include <deque>
#include <optional>

#include "terrain/live/commands.hpp"

namespace terrain::live {

/// Tells from the base's own topic whether a multiplexer passes the pilot's commands on.
class Handover {
 public:
  /// The base stops `timeout` seconds after its last command.
  explicit Handover(double timeout) : timeout_(timeout) {}

  void sent(Nanoseconds time, const Command& command);
  void base_got(Nanoseconds time, const Command& command);

  /// What the base obeys. Nothing until its topic has been heard, since that may not be the base's at all.
  std::optional<Command> base_command(Nanoseconds now) const;
  /// Whether that is another's command, or zero behind a locked multiplexer.
  bool is_overridden(Nanoseconds now) const;

 private:
  struct Timed {
    Nanoseconds time;
    Command values;
  };

  bool is_old(Nanoseconds time, Nanoseconds now) const;

  double timeout_;
  std::deque<Timed> recent_;  ///< of the pilot, over the timeout
  Nanoseconds sending_since_ = 0;
  std::optional<Timed> last_got_;
  bool got_own_ = false;
};

}  // namespace terrain::live
