#pragma once

#include <chrono>
#include <cstddef>
#include <mutex>
#include <string>

namespace terrain {

/// Quiet drops information and progress, and keeps warnings.
void set_quiet(bool quiet);

/// Each writes one line to standard error, from any thread.
void log_info(const std::string& message);
void log_warning(const std::string& message);

/// Wall-clock seconds since construction.
class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Progress of long work on standard error: a bar on a terminal, and a plain line every few seconds when piped.
class Progress {
 public:
  /// `total` is 0 where it is unknown.
  Progress(std::string label, std::size_t total);
  ~Progress();

  /// May be called from any thread.
  void advance(std::size_t steps = 1);

 private:
  std::string label_;
  std::size_t total_;
  std::size_t done_ = 0;
  double last_shown_ = 0;
  Stopwatch stopwatch_;
  std::mutex mutex_;
};

}  // namespace terrain
