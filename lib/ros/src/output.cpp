#include "output.hpp"

#include <thread>

namespace terrain::ros {

Output::Output(Node& node, const std::string& topic, const live::Pilot& pilot)
    : publisher_(node, topic, pilot.command_type(), pilot.base_frame()),
      watch_(node, topic, pilot.command_type(), publisher_.id()) {}

void Output::send(const live::Tick& tick, live::Nanoseconds stamp) {
  if (tick.publish || last_ != live::Command{}) {
    const live::Command command = tick.publish ? live::command_of(tick) : live::Command{};
    watch_.expect_echo(publisher_.send(stamp, command, tick.publish ? tick.steering_angle : 0));
    last_ = command;
  }
  stands_back_ = !tick.publish && tick.state == live::State::kOverridden;
}

void Output::close(live::Nanoseconds stamp) {
  if (!stands_back_) publisher_.send(stamp, {});
  publisher_.flush(std::chrono::milliseconds(500));
  // A best-effort subscriber drops what it has from a publisher that left.
  std::this_thread::sleep_for(std::chrono::milliseconds(50));
}

}  // namespace terrain::ros
