#pragma once
#include <cstdlib>
#include <string>
inline double tune(const char* name, double value) {
  const char* s = std::getenv((std::string("TUNE_") + name).c_str());
  return s ? std::atof(s) : value;
}
