#include "terrain/base/memory.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <optional>

#include "terrain/base/control_group.hpp"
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

/// The names of a version of control groups.
struct GroupFiles {
  const char* mount;
  const char* limit;
  const char* held;    ///< in memory.stat: what cannot be dropped, unlike the page cache
  const char* shared;  ///< likewise: files in memory
};
constexpr GroupFiles kGroupsVersion1{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss", "total_shmem"};
constexpr GroupFiles kGroupsVersion2{"sys/fs/cgroup", "memory.max", "anon", "shmem"};

double room_in_group(const std::filesystem::path& group, const GroupFiles& files) {
  const std::string usage = group / "memory.stat";
  return kernel_number(group / files.limit).value_or(std::numeric_limits<double>::infinity()) -
         kernel_number(usage, files.held).value_or(0) - kernel_number(usage, files.shared).value_or(0);
}

}  // namespace

double control_group_memory(const std::filesystem::path& root) {
  double bytes = std::numeric_limits<double>::infinity();
  std::ifstream list(root / "proc/self/cgroup");
  for (std::string number, controllers, path;
       std::getline(list, number, ':') && std::getline(list, controllers, ':') && std::getline(list, path);) {
    if (!controllers.empty() && ("," + controllers + ",").find(",memory,") == std::string::npos) continue;
    const GroupFiles& files = controllers.empty() ? kGroupsVersion2 : kGroupsVersion1;
    std::filesystem::path group = root / files.mount;  // in a container, this is the process's own
    bytes = std::min(bytes, room_in_group(group, files));
    for (const std::filesystem::path& part : std::filesystem::path(path).relative_path()) {
      bytes = std::min(bytes, room_in_group(group /= part, files));
    }
  }
  return bytes;
}

double available_memory() {
  constexpr double kKibibyte = 1024;
  double bytes =
      kernel_number("/proc/meminfo", "MemAvailable:").value_or(std::numeric_limits<float>::max()) * kKibibyte;
  bytes = std::min(bytes, control_group_memory());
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
