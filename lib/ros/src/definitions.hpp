#pragma once

#include <memory>
#include <string>

#include "terrain/recording/message.hpp"

namespace terrain::ros {

/// The definition of a type: built in, or from the .msg files of the sourced workspaces. Throws if there is none.
std::shared_ptr<const recording::MessageType> definition_of(const std::string& type);

}  // namespace terrain::ros
