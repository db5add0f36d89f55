#include "terrain/recording/recording.hpp"

#include "contents.hpp"
#include "exports/exports.hpp"
#include "strings.hpp"

namespace terrain::recording {

Recording::Recording(const std::filesystem::path& path, const ReadOptions& options) {
  const TypeLibrary library(options.message_paths);
  auto contents = std::make_shared<Contents>();
  contents->path = path;
  if (!read_bag_files(path, contents->set)) read_exports(path, options, library, contents->set);
  contents->join_sources(library);
  contents_ = std::move(contents);
}

const std::filesystem::path& Recording::path() const {
  return contents_->path;
}

const std::string& Recording::format() const {
  return contents_->set.format;
}

const std::vector<Topic>& Recording::topics() const {
  return contents_->topics;
}

const Topic* Recording::find_topic(std::string_view name) const {
  const Topic* best = nullptr;
  const auto rank = [&](const Topic& topic) { return std::pair(topic.name == name && topic.count > 0, topic.count); };
  for (const Topic& topic : topics()) {
    if (flat_topic_name(topic.name) != flat_topic_name(name)) continue;
    if (best == nullptr || rank(topic) > rank(*best)) best = &topic;
  }
  return best;
}

std::int64_t Recording::start_time() const {
  return contents_->start_time;
}

std::int64_t Recording::end_time() const {
  return contents_->end_time;
}

const std::vector<std::string>& Recording::warnings() const {
  return contents_->set.warnings;
}

const std::map<std::string, std::string>& Recording::custom_data() const {
  return contents_->set.custom_data;
}

}  // namespace terrain::recording
