#include "parent.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <filesystem>
#include <fstream>

namespace terrain::ros {
namespace {

/// What the ways to detach change of a process. Without /proc, nothing counts as ignored and nothing as a shell.
struct ProcessTraits {
  pid_t session;
  pid_t group;
  std::string name;
  bool ignores_hangup = false;
  bool ignores_keyboard = false;  ///< SIGINT and SIGQUIT
  bool is_shell = false;
};

ProcessTraits traits_of(pid_t process) {
  ProcessTraits traits{getsid(process), getpgid(process), ""};
  const std::filesystem::path folder = "/proc/" + std::to_string(process);
  std::uint64_t ignored = 0;
  std::ifstream status(folder / "status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with("Name:\t")) traits.name = line.substr(line.find('\t') + 1);
    if (line.starts_with("SigIgn:\t")) ignored = std::strtoull(&line[line.find('\t')], nullptr, 16);
  }
  const auto ignores = [&](int number) { return (ignored >> (number - 1) & 1) != 0; };
  traits.ignores_hangup = ignores(SIGHUP);
  traits.ignores_keyboard = ignores(SIGINT) && ignores(SIGQUIT);

  constexpr std::array<std::string_view, 9> kShells{"sh",  "bash", "dash", "ash", "busybox",
                                                    "zsh", "ksh",  "mksh", "fish"};
  std::error_code unreadable;
  const std::string program = std::filesystem::read_symlink(folder / "exe", unreadable).filename();
  traits.is_shell = std::ranges::count(kShells, program) > 0;
  return traits;
}

/// Traits are inherited, so only a difference counts: after `nohup ros2 run ... &` it is ros2 that is detached, and the
/// node is its child like any other.
bool is_detached(const ProcessTraits& own, const ProcessTraits& parent) {
  const bool by_setsid = own.session != parent.session;
  const bool by_nohup = own.ignores_hangup && !parent.ignores_hangup;
  // A script's & leaves no difference in a script that is in the background itself.
  const bool by_ampersand = own.ignores_keyboard && (!parent.ignores_keyboard || parent.is_shell);
  // A shell with job control hangs up on its jobs by itself, unless they are disowned.
  const bool is_job = parent.is_shell && own.group != parent.group;
  return by_setsid || by_nohup || by_ampersand || is_job;
}

}  // namespace

std::optional<Parent> attached_parent() {
  const pid_t id = getppid();
  if (id == 0) return std::nullopt;  // it is outside this container
  const ProcessTraits parent = traits_of(id);
  if (getppid() != id) return attached_parent();  // it has ended while it was looked at
  if (is_detached(traits_of(getpid()), parent)) return std::nullopt;
  return Parent{id, parent.name};
}

}  // namespace terrain::ros
