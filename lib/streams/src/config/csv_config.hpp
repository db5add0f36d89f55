#pragma once

#include <string>
#include <vector>

#include "terrain/base/json.hpp"
#include "terrain/recording/csv_log.hpp"

namespace terrain::streams {

/// The "csv" object of a robot's config: the column map of a wide log.
recording::CsvLog read_csv_config(const Json& object, const std::string& where);

/// As read_json_value(), where one text stands for a list of one.
void read_text_list(const Json& object, const std::string& key, std::vector<std::string>& target,
                    const std::string& where);

}  // namespace terrain::streams
