#include "terrain/base/child_process.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <csignal>
#include <cstring>
#include <thread>
#include <utility>

#include "terrain/base/terminal.hpp"
#include "terrain/base/words.hpp"

namespace terrain {
namespace {

constexpr std::size_t kLongestAnswer = 16 << 20;  // bytes
constexpr std::size_t kKeptErrors = 4096;
constexpr double kSecondsToEnd = 1;
constexpr const char* kKeepToProtocol = "answer as docs/outside.md describes, and print all else to standard error";

double steady_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void close_end(int& end) {
  if (end >= 0) close(std::exchange(end, -1));
}

struct ChildPipe {
  ChildPipe() {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0)
      throw Error("", fmt::format("no pipe can be made: {}", std::strerror(errno)), "give fewer --threads");
    from = ends[0];
    to = ends[1];
  }
  ChildPipe(const ChildPipe&) = delete;
  ChildPipe& operator=(const ChildPipe&) = delete;
  ~ChildPipe() {
    close_end(from);
    close_end(to);
  }

  /// Appends what has come, and closes at the end.
  void read_into(std::string& text) {
    std::array<char, 1 << 16> block;  // NOLINT(*-member-init): read() fills it
    const ssize_t count = read(from, block.data(), block.size());
    if (count > 0) text.append(block.data(), count);
    if (count == 0 || (count < 0 && errno != EINTR)) close_end(from);
  }

  int from = -1;
  int to = -1;
};

/// A shell in a process group, or with 0 in a new one. It ends that whole group when it goes.
struct ChildShell {
  ChildShell(const std::string& command, pid_t in_group, const std::array<int, 3>& streams) {
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    for (int stream = 0; stream < 3; ++stream) posix_spawn_file_actions_adddup2(&files, streams[stream], stream);
    posix_spawnattr_t settings;
    posix_spawnattr_init(&settings);
    sigset_t restored;
    sigemptyset(&restored);
    sigaddset(&restored, SIGPIPE);
    posix_spawnattr_setsigdefault(&settings, &restored);
    posix_spawnattr_setpgroup(&settings, in_group);
    posix_spawnattr_setflags(&settings, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);
    const std::array<const char*, 4> words = {"sh", "-c", command.c_str(), nullptr};
    const int fault = posix_spawn(&id, "/bin/sh", &files, &settings, const_cast<char* const*>(words.data()), environ);
    posix_spawnattr_destroy(&settings);
    posix_spawn_file_actions_destroy(&files);
    if (fault != 0)
      throw Error("/bin/sh", fmt::format("cannot start: {}", std::strerror(fault)), "give fewer --threads");
    group = in_group != 0 ? in_group : id;
  }
  ChildShell(const ChildShell&) = delete;
  ChildShell& operator=(const ChildShell&) = delete;
  ~ChildShell() {
    kill(-group, SIGKILL);
    kill(id, SIGKILL);  // it may have left the group
    while (waitpid(id, nullptr, 0) < 0 && errno == EINTR) {
    }
  }

  pid_t id = 0;
  pid_t group = 0;
};

}  // namespace

struct ChildProcess::State {
  State(std::string name, const std::string& command, double seconds)
      : subject(std::move(name)),
        timeout(seconds),
        watcher("read _; kill -9 0", 0, {lifeline.from, lifeline.from, lifeline.from}),
        program(command, watcher.group, {input.from, output.to, errors.to}) {
    if (!(timeout > 0)) throw UsageError("--answer-timeout", "is not above 0", "give it in seconds");
    close_end(output.to);
    close_end(errors.to);
    fcntl(input.to, F_SETFL, O_NONBLOCK);
  }

  /// Moves whatever can be moved, and waits for that until `deadline` at most.
  void exchange(double deadline) {
    std::array<pollfd, 3> ends = {
        {{unsent.empty() ? -1 : input.to, POLLOUT, 0}, {output.from, POLLIN, 0}, {errors.from, POLLIN, 0}}};
    const double wait = std::clamp(deadline - steady_seconds(), 0.0, 1.0);
    if (poll(ends.data(), ends.size(), static_cast<int>(std::ceil(1000 * wait))) <= 0) return;
    if (ends[0].revents != 0) unsent.erase(0, std::max<ssize_t>(0, write(input.to, unsent.data(), unsent.size())));
    if (ends[1].revents != 0) output.read_into(unread);
    if (ends[2].revents != 0) errors.read_into(said);
    if (said.size() > kKeptErrors) said.erase(0, said.size() - kKeptErrors);
  }

  /// Closes its input, and gives it a moment to end. Tells how it did, or nothing if it goes on.
  std::string let_end() {
    const double deadline = steady_seconds() + kSecondsToEnd;
    unsent.clear();
    close_end(input.to);
    for (; (output.from >= 0 || errors.from >= 0) && steady_seconds() < deadline; unread.clear()) exchange(deadline);
    for (siginfo_t end{}; waitid(P_PID, program.id, &end, WEXITED | WNOHANG | WNOWAIT) == 0;) {
      if (end.si_pid != 0 && end.si_code == CLD_EXITED) return fmt::format("ended with exit code {}", end.si_status);
      if (end.si_pid != 0) return fmt::format("was ended by signal {}", end.si_status);
      if (steady_seconds() >= deadline) break;
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return "";
  }

  [[noreturn]] void fail(std::string cause, const std::string& remedy) const {
    const std::string_view words = trim(said);
    if (!words.empty()) cause += ", having said: " + shortened(words.substr(words.rfind('\n') + 1), 200);
    throw Error(subject, cause, remedy);
  }

  std::string next_line() {
    const double deadline = steady_seconds() + timeout;
    std::size_t end = std::string::npos;
    for (std::size_t searched = 0; end == std::string::npos; searched = unread.size()) {
      if (output.from < 0) {
        const std::string how = let_end();
        fail((how.empty() ? "closed its output" : how) + " in place of an answer", "run it by itself, and mend it");
      }
      if (unread.size() > kLongestAnswer) fail("wrote over 16 MB without ending the line", kKeepToProtocol);
      exchange(deadline);
      end = unread.find('\n', searched);
      if (end == std::string::npos && steady_seconds() > deadline) {
        fail(fmt::format("gave no answer in {} s", timeout),
             "end each answer with a newline and flush it, or raise --answer-timeout");
      }
    }
    std::string first = unread.substr(0, end);
    unread.erase(0, end + 1);
    return first;
  }

  std::string subject;
  double timeout;
  ChildPipe lifeline;  ///< never written to: when it closes, the watcher ends the group
  ChildPipe input;     ///< both its ends stay open here, so that no write raises SIGPIPE
  ChildPipe output;
  ChildPipe errors;
  ChildShell watcher;
  ChildShell program;
  std::string unsent;
  std::string unread;
  std::string said;  ///< the end of its standard error
  std::string line;  ///< the last answer
  Json answer;
};

ChildProcess::ChildProcess(const std::string& role, const std::string& command, double timeout)
    : state_(std::make_unique<State>(role + " \"" + plain_text(command) + '"', command, timeout)) {}

ChildProcess::~ChildProcess() {
  if (std::uncaught_exceptions() == 0) state_->let_end();
}

void ChildProcess::tell(const Json& message) {
  state_->unsent += json_text(message, -1) + '\n';
}

const Json& ChildProcess::ask(const Json& question) {
  State& state = *state_;
  if (!state.line.empty()) state.exchange(0);
  if (!state.unread.empty())
    state.fail("wrote what it was not asked for: " + shortened(state.unread.substr(0, 400), 60), kKeepToProtocol);
  if (state.unsent.size() > kLongestAnswer) state.fail("answers without reading its input", kKeepToProtocol);
  tell(question);
  state.line = state.next_line();
  state.answer = parse_json(state.line);
  if (!state.answer.is_object()) refuse("is not a JSON object with finite numbers");
  return state.answer;
}

std::vector<double> ChildProcess::numbers(const Json& object, const char* key, std::size_t count) const {
  const auto list = object.find(key);
  if (list == object.end() || !list->is_array() || list->empty() || (count > 0 && list->size() != count) ||
      !std::all_of(list->begin(), list->end(), [](const Json& item) { return item.is_number(); })) {
    refuse(fmt::format("has no \"{}\" with a list of {}", key,
                       count > 0 ? counted(static_cast<int>(count), "number") : "numbers"));
  }
  return list->get<std::vector<double>>();
}

void ChildProcess::refuse(const std::string& fault) const {
  state_->fail(fmt::format("its answer {}: {}", fault, shortened(state_->line.substr(0, 400), 100)), kKeepToProtocol);
}

}  // namespace terrain
