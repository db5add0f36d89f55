#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "messages/definition_parsers.hpp"

namespace terrain::recording {

/// Finds message types: in a recording's own definitions, then in the user's files, then among the built-in ones.
class TypeLibrary {
 public:
  /// `paths` are .msg and .idl files, or folders with them at any depth. A file is parsed only when it is needed.
  explicit TypeLibrary(const std::vector<std::filesystem::path>& paths = {});

  /// Throws Malformed if a type is unknown, or past a limit.
  std::shared_ptr<const MessageType> resolve(const std::string& name, const Declarations& embedded = {},
                                             bool ros1 = false) const;

 private:
  class Resolver;
  void add_file(const std::filesystem::path& file);

  std::map<std::string, std::filesystem::path> files_;  ///< by "package/msg/Type", and loose files by "Type" too
};

/// Throws terrain::Error if there is no such built-in type.
std::shared_ptr<const MessageType> builtin_type(const std::string& name);

}  // namespace terrain::recording
