#pragma once

#include "command_publisher.hpp"
#include "output_watch.hpp"

namespace terrain::ros {

/// The topic of the commands. It never falls silent on a command to move, which a base might go on obeying.
class Output {
 public:
  Output(Node& node, const std::string& topic, const live::Pilot& pilot);

  void send(const live::Tick& tick, live::Nanoseconds stamp);
  /// Sends a last zero, unless the base is left to another sender already, and waits until that has arrived.
  void close(live::Nanoseconds stamp);

  OutputWatch& watch() { return watch_; }

 private:
  CommandPublisher publisher_;
  OutputWatch watch_;
  live::Command last_{};
  bool stands_back_ = false;
};

}  // namespace terrain::ros
