#pragma once

#include <stdexcept>
#include <string>

namespace terrain {

/// A fault that the user can mend. what() is one line: "subject: cause; remedy".
class Error : public std::runtime_error {
 public:
  /// `subject` is the file, run or flag at fault, and may be empty.
  Error(const std::string& subject, const std::string& cause, const std::string& remedy)
      : std::runtime_error((subject.empty() ? "" : subject + ": ") + cause + "; " + remedy) {}
};

/// A wrong flag or option value. The executables exit with 2 for it, and with 1 for any other error.
class UsageError : public Error {
 public:
  using Error::Error;
};

}  // namespace terrain
