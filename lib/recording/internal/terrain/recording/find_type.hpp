#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "terrain/recording/message.hpp"

namespace terrain::recording {

/// The definition of "package/msg/Type" from the .msg and .idl files at `paths`, or else the built-in one.
/// Throws terrain::Error if there is none.
std::shared_ptr<const MessageType> find_type(const std::string& name, const std::vector<std::filesystem::path>& paths);

}  // namespace terrain::recording
