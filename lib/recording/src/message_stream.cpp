#include <algorithm>

#include "containers/unpack.hpp"
#include "contents.hpp"
#include "strings.hpp"

namespace terrain::recording {
namespace {

// A block with wanted messages, before and after it is loaded.
struct StreamBlock {
  std::size_t source;
  std::size_t order;  ///< in the files, which settles equal times
  const Block* block;
  LoadedBlock loaded = {};
  std::size_t next = 0;

  /// Where its next message stands in the stream; before loading, the earliest that it can.
  std::pair<std::int64_t, std::size_t> position() const {
    return {loaded.messages.empty() ? block->start_time : loaded.messages[next].time, order};
  }
};

bool comes_later(const StreamBlock& a, const StreamBlock& b) {
  return a.position() > b.position();
}

// A file is open only from its first wanted block to its last.
struct StreamSource {
  std::set<ChannelId> wanted;
  std::size_t blocks_left = 0;
  BlockLoader loader;
};

}  // namespace

// Merges blocks by time. A block is loaded when its start time reaches the top of the heap.
struct MessageStream::State {
  std::shared_ptr<const Contents> contents;
  std::vector<StreamSource> sources;
  std::vector<StreamBlock> heap;
  std::size_t pending_bytes = 0;
  std::size_t granted_bytes = kMemoryStep;
  std::size_t ruined_payloads = 0;
  std::vector<std::string> warnings;

  void choose_blocks(const std::set<const Topic*>& topics) {
    for (std::size_t index = 0; index < contents->set.sources.size(); ++index) {
      StreamSource& source = sources.emplace_back();
      for (const auto& [id, topic] : contents->topic_of[index]) {
        if (topics.contains(&contents->topics[topic])) source.wanted.insert(id);
      }
      const auto is_wanted = [&](ChannelId id) { return source.wanted.contains(id); };
      for (const Block& block : contents->set.sources[index].blocks) {
        if (std::none_of(block.channels.begin(), block.channels.end(), is_wanted)) continue;
        heap.push_back({index, heap.size(), &block});
        ++source.blocks_left;
      }
    }
    std::make_heap(heap.begin(), heap.end(), comes_later);
  }

  void load(StreamBlock& entry) {
    StreamSource& source = sources[entry.source];
    if (!source.loader) source.loader = contents->set.sources[entry.source].open();
    entry.loaded = source.loader(*entry.block, source.wanted);
    if (--source.blocks_left == 0) source.loader = nullptr;
    if (!entry.loaded.loss.empty()) warnings.push_back(entry.loaded.loss);

    std::vector<RawMessage>& messages = entry.loaded.messages;
    const auto earlier = [](const RawMessage& a, const RawMessage& b) { return a.time < b.time; };
    if (!std::is_sorted(messages.begin(), messages.end(), earlier))
      std::stable_sort(messages.begin(), messages.end(), earlier);
    entry.loaded.bytes += messages.size() * sizeof(RawMessage);
    pending_bytes += entry.loaded.bytes;
    if (pending_bytes > kMaxPendingBytes) {
      throw Error(
          contents->path,
          fmt::format("sorting its messages by time needs more than the limit of {} MiB", kMaxPendingBytes / kMebibyte),
          "write it again in order with `ros2 bag convert` or `mcap sort`");
    }
    if (pending_bytes > granted_bytes) {
      require_reading_memory(2 * kMemoryStep, contents->path);
      granted_bytes = pending_bytes + kMemoryStep;
    }
  }

  // Undoes rosbag2's compression of single messages. CDR never starts like zstd.
  std::optional<Message> finish(std::size_t source, RawMessage raw) {
    const Topic& topic = contents->topics[contents->topic_of[source].at(raw.channel)];
    if (!topic.ros1 && starts_as_zstd(raw.payload.view)) {
      const std::string& name = contents->set.sources[source].name;
      Unpacked plain = unpack(Codec::kZstd, raw.payload.view, 0, kMaxMessageBytes);
      if (plain.ending == Ending::kOverLimit) throw OverLimit(name, "a message", kMaxMessageBytes);
      if (plain.ending != Ending::kWhole) {
        if (ruined_payloads++ == 0) warnings.push_back(name + ": lost compressed messages that do not unpack");
        return std::nullopt;
      }
      raw.payload = std::move(plain.bytes);
    }
    return Message(std::shared_ptr<const Topic>(contents, &topic), raw.time, std::move(raw.payload));
  }
};

MessageStream::MessageStream(std::unique_ptr<State> state) : state_(std::move(state)) {}
MessageStream::MessageStream(MessageStream&&) noexcept = default;
MessageStream& MessageStream::operator=(MessageStream&&) noexcept = default;
MessageStream::~MessageStream() = default;

std::optional<Message> MessageStream::next() {
  std::vector<StreamBlock>& heap = state_->heap;
  std::optional<Message> message;
  while (!message && !heap.empty()) {
    std::pop_heap(heap.begin(), heap.end(), comes_later);
    StreamBlock entry = std::move(heap.back());
    heap.pop_back();
    if (entry.loaded.messages.empty()) {
      state_->load(entry);
    } else {
      message = state_->finish(entry.source, std::move(entry.loaded.messages[entry.next++]));
    }
    if (entry.next == entry.loaded.messages.size()) {
      state_->pending_bytes -= entry.loaded.bytes;
    } else {
      heap.push_back(std::move(entry));
      std::push_heap(heap.begin(), heap.end(), comes_later);
    }
  }
  return message;
}

const std::vector<std::string>& MessageStream::warnings() const {
  return state_->warnings;
}

MessageStream Recording::read(const std::vector<std::string>& names) const {
  std::vector<const Topic*> chosen;
  for (const std::string& name : names) {
    const Topic* topic = find_topic(name);
    if (topic == nullptr) throw Error(path(), "has no topic " + excerpt(name), "see its topics with --list");
    chosen.push_back(topic);
  }
  return read_topics(chosen);
}

MessageStream Recording::read_topics(const std::vector<const Topic*>& topics) const {
  auto state = std::make_unique<MessageStream::State>();
  state->contents = contents_;
  state->choose_blocks({topics.begin(), topics.end()});
  return MessageStream(std::move(state));
}

}  // namespace terrain::recording
