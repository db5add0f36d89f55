#include "ending.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <atomic>
#include <csignal>

#include "parent.hpp"
#include "terrain/ros/drive.hpp"

namespace terrain::ros {
namespace {

std::atomic<bool> stop_signalled = false;
std::optional<Parent> watched_parent;

}  // namespace

void watch_for_the_end() {
  watched_parent = attached_parent();
  struct sigaction action {};
  action.sa_handler = [](int) { stop_signalled = true; };
  action.sa_flags = SA_RESTART;
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) sigaction(SIGHUP, &action, nullptr);  // nohup asks it to go on
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

std::optional<std::string> reason_to_end() {
  if (stop_signalled) return "ended by a signal";
  if (!watched_parent || getppid() == watched_parent->id) return std::nullopt;
  return fmt::format("ended with its parent, {} (process {}); under nohup or setsid it would go on",
                     watched_parent->name, watched_parent->id);
}

}  // namespace terrain::ros
