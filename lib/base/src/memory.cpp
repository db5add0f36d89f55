#include "terrain/base/memory.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <optional>

#include "terrain/base/error.hpp"

namespace terrain {
namespace {

/// The number after the word `key` in a file of the kernel's, or the file's first number if `key` is empty.
std::optional<double> kernel_number(const std::string& path, const std::string& key = "") {
  std::ifstream file(path);
  for (std::string word; word != key && file >> word;) {
  }
  double number = 0;
  return file >> number ? std::optional(number) : std::nullopt;
}

std::string own_control_group() {
  std::ifstream file("/proc/self/cgroup");
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with("0::")) return line.substr(3);
  }
  return "";
}

}  // namespace

double available_memory() {
  constexpr double kKibibyte = 1024;
  double bytes =
      kernel_number("/proc/meminfo", "MemAvailable:").value_or(std::numeric_limits<float>::max()) * kKibibyte;
  const std::string group = "/sys/fs/cgroup" + own_control_group();
  if (const auto limit = kernel_number(group + "/memory.max")) {
    bytes = std::min(bytes, *limit - kernel_number(group + "/memory.stat", "anon").value_or(0));
  }
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    const double mapped = kernel_number("/proc/self/status", "VmSize:").value_or(0) * kKibibyte;
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur) - mapped);
  }
  return std::max(bytes, 0.0);
}

void require_memory(double bytes, const std::string& subject, const std::string& remedy) {
  const double available = available_memory();
  if (bytes <= available) return;
  throw Error(subject, fmt::format("needs {:.3g} GB of memory, and {:.3g} GB is free", bytes / 1e9, available / 1e9),
              remedy);
}

}  // namespace terrain
