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

/// "45 s", "3 min 20 s" or "2 h 5 min".
std::string duration_text(double seconds);

/// Progress of long work on standard error, with the time left at the pace so far: a bar on a terminal, and a plain
/// line every few seconds when piped. Any thread may call its methods.
class Progress {
 public:
  /// `total` is 0 where it is unknown.
  Progress(std::string label, std::size_t total);
  ~Progress();

  void advance(std::size_t steps = 1);

  /// For work that turns out longer or shorter.
  void set_total(std::size_t total);

  /// The share of the work that is done, 0 … 1, where steps differ in cost or cannot be counted. From then on the bar
  /// and the time left follow it.
  void set_share(double share);

  /// What would be shown after `seconds`, as in "3/12, 10 s, about 30 s left".
  std::string status(double seconds) const;

 private:
  double share_done() const;
  void show();

  std::string label_;
  std::size_t total_;
  std::size_t done_ = 0;
  double share_ = -1;  ///< negative until it is set
  double last_shown_ = 0;
  Stopwatch stopwatch_;
  mutable std::recursive_mutex mutex_;
};

}  // namespace terrain
