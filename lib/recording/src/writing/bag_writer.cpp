#include "terrain/recording/bag_writer.hpp"

#include <yaml-cpp/yaml.h>

#include "terrain/base/files.hpp"
#include "writing/mcap_writer.hpp"

namespace terrain::recording {
namespace {

// Version 6 of metadata.yaml is the first with custom_data, and needs no type hashes.
std::string metadata_yaml(const McapWriter& writer, const std::string& file_name, const WriteOptions& options) {
  const auto add_totals = [&](YAML::Node node) {
    node["duration"]["nanoseconds"] = writer.span().end - writer.span().start;
    node["starting_time"]["nanoseconds_since_epoch"] = writer.span().start;
    node["message_count"] = writer.message_count();
  };
  YAML::Node root;
  YAML::Node bag = root["rosbag2_bagfile_information"];
  bag["version"] = 6;
  bag["storage_identifier"] = "mcap";
  add_totals(bag);
  bag["topics_with_message_count"] = YAML::Node(YAML::NodeType::Sequence);
  for (const auto& [name, entry] : writer.topics()) {
    YAML::Node topic;
    topic["topic_metadata"] = std::map<std::string, std::string>{
        {"name", name}, {"type", entry.type}, {"serialization_format", "cdr"}, {"offered_qos_profiles", ""}};
    topic["message_count"] = entry.count;
    bag["topics_with_message_count"].push_back(topic);
  }
  bag["compression_format"] = "";
  bag["compression_mode"] = "";
  bag["relative_file_paths"].push_back(file_name);
  YAML::Node file;
  file["path"] = file_name;
  add_totals(file);
  bag["files"].push_back(file);
  bag["custom_data"] = options.custom_data;
  return YAML::Dump(root) + "\n";
}

// Makes the staged folder, and returns the path of the MCAP file in it.
std::filesystem::path prepare_bag_folder(const StagedOutput& output) {
  namespace fs = std::filesystem;
  if (fs::exists(output.target()) && !(fs::is_directory(output.target()) && fs::is_empty(output.target()))) {
    throw Error(output.target(), "is there already, and a recording is never replaced",
                "remove it or choose another name");
  }
  fs::create_directory(output.path());
  return output.path() / (output.target().filename().string() + "_0.mcap");
}

}  // namespace

struct BagWriter::State {
  State(const std::filesystem::path& folder, WriteOptions write_options)
      : options(std::move(write_options)),
        output(folder),
        file(prepare_bag_folder(output)),
        writer(file, folder, options.compression) {}

  void write(const std::string& topic, const MessageType& type, std::int64_t time, ByteSpan payload) {
    if (time < 0)
      throw Error(output.target(), "a message of " + topic + " has a negative time", "start the clock later");
    writer.write(topic, type, time, payload);
  }

  WriteOptions options;
  StagedOutput output;
  std::filesystem::path file;
  McapWriter writer;
};

BagWriter::BagWriter(const std::filesystem::path& folder, const WriteOptions& options)
    : state_(std::make_unique<State>(folder, options)) {}

BagWriter::~BagWriter() = default;

void BagWriter::write(const std::string& topic, std::int64_t receive_time, const MessageBuilder& message) {
  state_->write(topic, *message.definition(), receive_time, message.encode());
}

void BagWriter::write(const Message& message) {
  const Topic& topic = message.topic();
  if (topic.ros1 || !topic.definition) {
    throw Error(topic.source, "topic " + topic.name + " is not CDR with a known definition",
                "leave it out of the copy");
  }
  state_->write(topic.name, *topic.definition, message.receive_time(), message.payload().view);
}

void BagWriter::close() {
  state_->writer.close();
  write_file(state_->output.path() / "metadata.yaml",
             metadata_yaml(state_->writer, state_->file.filename(), state_->options));
  state_->output.commit();
}

}  // namespace terrain::recording
