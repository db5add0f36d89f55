#pragma once

#include <sys/types.h>

#include <optional>
#include <string>

namespace terrain::ros {

struct Parent {
  pid_t id;
  std::string name;
};

/// The parent process, unless this one was detached from it on purpose. It reads the signal dispositions that the
/// process has inherited, so call it before changing any.
std::optional<Parent> attached_parent();

}  // namespace terrain::ros
