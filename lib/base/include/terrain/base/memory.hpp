#pragma once

#include <string>

namespace terrain {

/// Bytes that this process can still get: the least that the machine, its control group and `ulimit -v` leave.
double available_memory();

/// Throws an Error that names `subject` and `remedy` if `bytes` more are not to be had.
void require_memory(double bytes, const std::string& subject, const std::string& remedy);

}  // namespace terrain
