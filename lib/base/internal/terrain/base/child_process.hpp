#pragma once

#include <memory>
#include <string>
#include <vector>

#include "terrain/base/json.hpp"

namespace terrain {

/// A user's program that reads a JSON object on each line, and answers some of them with a line of its own.
/// Every fault of the program throws an Error that names it. It ends, with all that it started, when this object or
/// this process does, however that happens.
class ChildProcess {
 public:
  /// Runs `command` in the shell. `role` goes before it in messages. An answer may take `timeout` seconds.
  ChildProcess(const std::string& role, const std::string& command, double timeout);
  ~ChildProcess();

  void tell(const Json& message);
  /// Valid until the next call.
  const Json& ask(const Json& question);

  /// The numbers under a key of `object`, which is a part of the last answer: `count` of them, or with 0 any number.
  std::vector<double> numbers(const Json& object, const char* key, std::size_t count = 0) const;
  /// Throws for the last answer. `fault` goes on from "its answer", as in "has no name".
  [[noreturn]] void refuse(const std::string& fault) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace terrain
