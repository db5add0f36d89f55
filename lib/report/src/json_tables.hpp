#pragma once

#include <string>
#include <vector>

#include "terrain/base/json.hpp"
#include "terrain/report/table.hpp"

namespace terrain::report {

/// A JSON object as tables: one of its plain values and lists, under `title`, then one for each list of objects.
/// Nulls and nested objects are left out.
std::vector<Table> tables_from_json(const Json& object, const std::string& title);

}  // namespace terrain::report
