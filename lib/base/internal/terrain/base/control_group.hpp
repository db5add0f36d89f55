#pragma once

#include <filesystem>

namespace terrain {

/// The bytes that this process's control groups (version 1 or 2) still allow; infinite without a limit. Every
/// ancestor counts, since Slurm limits the job and runs the process in a group below it. `root` holds proc/ and sys/.
double control_group_memory(const std::filesystem::path& root = "/");

}  // namespace terrain
