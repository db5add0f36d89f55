#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "messages/definition.hpp"

namespace terrain::recording {

/// Type name -> its fields, whose own types are named and not yet resolved.
using Declarations = std::map<std::string, std::vector<Field>>;

/// Parses the .msg text of `type`, with any "MSG:" sections that follow it. Throws Malformed.
Declarations parse_msg(std::string_view text, const std::string& type);

/// Parses the IDL that ROS 2 generates, with or without "IDL:" section heads. Throws Malformed.
Declarations parse_idl(std::string_view text);

/// The types of the common interface packages.
const Declarations& builtin_declarations();

}  // namespace terrain::recording
