#include "terrain/base/interruption.hpp"

#include <semaphore.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <set>
#include <thread>

namespace terrain {
namespace {

struct Leftovers {
  std::recursive_mutex mutex;
  std::set<std::filesystem::path> temporaries;
  std::set<std::filesystem::path, std::greater<>> new_folders;  ///< children before their parents
};

/// Never destroyed, since a signal may arrive while the process exits.
Leftovers& leftovers() {
  static auto* const instance = new Leftovers;
  return *instance;
}

// A handler may do next to nothing, so it only wakes a thread.
sem_t interrupted;
std::atomic<int> received_signal = 0;

void on_signal(int number) {
  received_signal = number;
  sem_post(&interrupted);
}

void clean_up_and_end() {
  while (sem_wait(&interrupted) != 0) {
  }
  leftovers().mutex.lock();  // for good: no other thread starts or commits an output from here on
  std::error_code ignored;
  for (int pass = 0; pass < 3; ++pass) {  // other threads may still be adding files to a folder
    for (const std::filesystem::path& path : leftovers().temporaries) std::filesystem::remove_all(path, ignored);
  }
  for (const std::filesystem::path& folder : leftovers().new_folders) rmdir(folder.c_str());
  std::signal(received_signal, SIG_DFL);
  std::raise(received_signal);
  std::_Exit(128 + received_signal);  // the first process of a container does not die of its own signal
}

}  // namespace

void clean_up_on_interruption() {
  static std::once_flag once;
  std::call_once(once, [] {
    sem_init(&interrupted, 0, 0);
    std::thread(clean_up_and_end).detach();
    for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
      struct sigaction action {};
      if (sigaction(number, nullptr, &action) != 0 || action.sa_handler == SIG_IGN) continue;
      action.sa_handler = on_signal;
      action.sa_flags = SA_RESTART;
      sigaction(number, &action, nullptr);
    }
  });
}

Uninterrupted::Uninterrupted() : lock_(leftovers().mutex) {}

void Uninterrupted::add_temporary(const std::filesystem::path& path) const {
  leftovers().temporaries.insert(path);
}

void Uninterrupted::remove_temporary(const std::filesystem::path& path) const noexcept {
  std::error_code ignored;
  std::filesystem::remove_all(path, ignored);
  leftovers().temporaries.erase(path);
}

void Uninterrupted::add_new_folder(const std::filesystem::path& folder) const {
  leftovers().new_folders.insert(folder);
}

}  // namespace terrain
