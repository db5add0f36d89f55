#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "terrain/recording/recording.hpp"

namespace terrain::streams {

using recording::Topic;
using recording::Value;

/// What can be looked at before messages are decoded one by one: the topics, and their earliest messages.
class Feed {
 public:
  using Visitor = std::function<bool(const recording::Message&)>;

  virtual ~Feed() = default;

  /// The subject of an error, such as a recording's path.
  virtual std::string name() const = 0;
  virtual std::vector<const Topic*> topics() const = 0;
  /// Null if there is none.
  virtual const Topic* find_topic(std::string_view name) const = 0;
  /// Calls `visit` with the messages of those topics in order of receipt, until it returns true.
  virtual void visit(const std::vector<std::string>& names, const Visitor& visit) const = 0;
  /// What was last lost or left out on reading, which is often why a topic is missing. May be empty.
  virtual std::string last_loss() const { return {}; }
  /// Whether it is a folder of files that no list ties to one drive.
  virtual bool is_loose() const { return false; }

  /// The cause of an error, with that after it in brackets.
  std::string with_last_loss(const std::string& cause) const {
    return last_loss().empty() ? cause : cause + " (" + last_loss() + ")";
  }
};

class RecordedFeed : public Feed {
 public:
  explicit RecordedFeed(recording::Recording recording) : recording_(std::move(recording)) {}

  std::string name() const override { return recording_.path().string(); }
  std::vector<const Topic*> topics() const override;
  const Topic* find_topic(std::string_view name) const override { return recording_.find_topic(name); }
  void visit(const std::vector<std::string>& names, const Visitor& visit) const override;
  std::string last_loss() const override { return recording_.warnings().empty() ? "" : recording_.warnings().back(); }
  bool is_loose() const override {
    return std::filesystem::is_directory(recording_.path()) &&
           !std::filesystem::exists(recording_.path() / "metadata.yaml");
  }

 private:
  recording::Recording recording_;
};

/// The messages that a running robot has sent so far. Topic::count is the caller's, and must be above 0.
class HeardFeed : public Feed {
 public:
  explicit HeardFeed(std::string name) : name_(std::move(name)) {}

  /// Keeps a message, unless its topic has `limit` already.
  void hear(const recording::Message& message, std::size_t limit = 10);

  std::string name() const override { return name_; }
  std::vector<const Topic*> topics() const override { return topics_; }
  const Topic* find_topic(std::string_view name) const override;
  void visit(const std::vector<std::string>& names, const Visitor& visit) const override;

 private:
  std::string name_;
  std::vector<const Topic*> topics_;
  std::vector<recording::Message> messages_;
};

/// Calls `visit` with the readable messages of a topic, in order, until it returns true or `limit` were tried.
/// Returns whether it did.
bool peek(const Feed& feed, const Topic& topic, const std::function<bool(const Value&)>& visit,
          std::size_t limit = 200);

/// Runs `action` on a message, and returns what was wrong with the message if it throws for that reason.
std::optional<std::string> fault_of(const std::function<void()>& action);

}  // namespace terrain::streams
