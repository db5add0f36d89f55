#include "fixtures.hpp"
#include "terrain/base/random.hpp"
#include "terrain/recording/bag_writer.hpp"

namespace terrain::recording::fixture {
namespace {

// Texts that can be searched for in a file.
std::vector<std::string> marked_texts(std::size_t count, std::size_t length) {
  Random random(2);
  std::vector<std::string> texts;
  for (std::size_t index = 0; index < count; ++index) {
    std::string& text = texts.emplace_back(length, ' ');
    for (char& letter : text) letter = static_cast<char>('a' + random.index(26));
  }
  return texts;
}

class Recovery : public InFolder {
 protected:
  // The file, cut to `size` bytes, must give each text whose first and last bytes lie before the cut, and no other.
  void expect_whole_texts(const std::string& file, std::size_t size, const std::vector<std::string>& texts,
                          const std::string& after_text = "") const {
    const std::string cut = file.substr(0, size);
    const auto holds = [&](const std::string& part) { return cut.find(part) != std::string::npos; };
    std::vector<std::string> whole;
    for (const std::string& text : texts) {
      if (holds(text.substr(0, 12)) && holds(text.substr(text.size() - 12) + after_text)) whole.push_back(text);
    }
    const Recording recording = open("cut", cut);
    ASSERT_TRUE(texts_of(recording) == whole) << "cut at " << size;
    EXPECT_EQ(recording.find_topic("/text")->count, whole.size());
    EXPECT_THAT(recording.warnings(),
                Contains(HasSubstr("kept " + std::to_string(whole.size()) + " complete messages")));
  }

  std::string written_mcap(const std::vector<std::string>& texts, Compression compression) const {
    const ScratchFolder scratch;
    BagWriter writer(scratch / "run", {compression, {}});
    for (const std::string& text : texts) {
      writer.write("/text", &text - texts.data(), MessageBuilder("std_msgs/msg/String").set_text("data", text));
    }
    writer.close();
    return read_file(scratch / "run/run_0.mcap");
  }

  const std::string nul = std::string(1, '\0');
};

std::string ros1_record(char op, const std::string& fields, const std::string& data) {
  return counted(counted(std::string("op=") + op) + fields) + counted(data);
}

std::string ros1_chunk(const std::string& records) {
  return ros1_record(5, counted("compression=none") + counted("size=" + le<std::uint32_t>(records.size())), records);
}

TEST_F(Recovery, McapCutAtAnyByteKeepsEveryCompleteMessage) {
  const std::vector<std::string> texts = marked_texts(4, 12);
  const auto message = [&](int index) { return mcap_message(1, index, cdr_text(texts[index])); };
  const std::string file =
      mcap_file(mcap_topic(1, "/text") + message(0) + mcap_chunk(message(1) + message(2)) + message(3));
  const std::size_t end_of_data = file.find(texts[3]) + 13;
  for (std::size_t size = file.find(message(0)); size <= end_of_data; ++size)
    expect_whole_texts(file, size, texts, nul);
  EXPECT_EQ(texts_of(open("zeros", file.substr(0, end_of_data) + std::string(5000, 0))), texts);
}

TEST_F(Recovery, Ros1BagThatWasNeverClosedKeepsEveryCompleteMessage) {
  const std::vector<std::string> texts = marked_texts(3, 12);
  const std::string id = counted("conn=" + le<std::uint32_t>(0));
  const auto message = [&](std::uint32_t index) {
    return ros1_record(2, id + counted("time=" + le(index) + le<std::uint32_t>(7)), counted(texts[index]));
  };
  const std::string connection = ros1_record(
      7, id + counted("topic=/text"), counted("type=std_msgs/String") + counted("message_definition=string data"));
  const std::string file = "#ROSBAG V2.0\n" + ros1_record(3, counted("index_pos=" + le<std::uint64_t>(0)), "    ") +
                           ros1_chunk(connection + message(0)) + ros1_chunk("") + message(1) + message(2);
  for (std::size_t size = file.find(message(0)); size <= file.size(); ++size) expect_whole_texts(file, size, texts);
  EXPECT_EQ(open("whole", file).end_time(), 2'000'000'007);
  EXPECT_THAT(refusal("old.bag", "#ROSBAG V1.2\n"), HasSubstr("rosbag fix"));
}

TEST_F(Recovery, SqliteCutAtAnyPageKeepsEveryCompleteMessage) {
  for (const std::size_t length : {100, 3003}) {  // within a page, and with overflow pages
    const std::vector<std::string> texts = marked_texts(length == 100 ? 300 : 20, length);
    const std::filesystem::path path = folder / (std::to_string(length) + ".db3");
    {
      SqliteBag bag(path, 4, 1, "PRAGMA page_size=1024");
      for (const std::string& text : texts) bag.add(1'700'000'000'000'000'000 + (&text - texts.data()), cdr_text(text));
    }
    const std::string file = read_file(path);
    for (std::size_t size = std::size_t{8} * 1024; size < file.size(); size += 1024)
      expect_whole_texts(file, size, texts, nul);
  }
}

TEST_F(Recovery, SqliteKeepsRowsOfATransactionThatNeverFinished) {
  const std::vector<std::string> texts = marked_texts(400, 500);
  SqliteBag bag(folder / "live.db3", 4, 1, "PRAGMA cache_size=10");
  bag.execute("INSERT INTO message_definitions VALUES(1, 'std_msgs/String', 'ros2msg', 'string word', ''); BEGIN");
  for (const std::string& text : texts) bag.add(&text - texts.data(), cdr_text(text));
  const Recording recording = open("crashed.db3", read_file(folder / "live.db3"));
  const std::vector<Message> messages = messages_of(recording, "/text");
  EXPECT_GT(messages.size(), 300);
  for (const Message& message : messages) EXPECT_EQ(message.decode()["word"].text(), texts[message.receive_time()]);
  EXPECT_THAT(recording.warnings(), ElementsAre(HasSubstr("cut off or damaged")));
}

TEST_F(Recovery, SqliteWithARuinedPageLosesOnlyItsRows) {
  const std::vector<std::string> texts = marked_texts(200, 100);
  {
    SqliteBag bag(folder / "a.db3");
    for (const std::string& text : texts) bag.add(&text - texts.data(), cdr_text(text));
  }
  std::string file = read_file(folder / "a.db3");
  file.replace(file.find(texts[100]) / 4096 * 4096, 4096, 4096, '\0');
  expect_whole_texts(file, file.size(), texts, nul);
}

TEST_F(Recovery, SqliteWithABrokenChainOfPagesLosesOnlyThatRow) {
  const std::vector<std::string> texts = marked_texts(3, 30'000);
  {
    SqliteBag bag(folder / "a.db3");
    for (const std::string& text : texts) bag.add(&text - texts.data(), cdr_text(text));
  }
  std::string file = read_file(folder / "a.db3");
  file.replace(file.find(texts[1].substr(15'000, 12)) / 4096 * 4096, 4096, 4096, '\0');
  MessageStream stream = open("broken.db3", file).read({"/text"});
  EXPECT_EQ(stream.next().value().receive_time(), 0);
  EXPECT_EQ(stream.next().value().receive_time(), 2);
  EXPECT_THAT(stream.warnings(), ElementsAre(HasSubstr("lost messages among rows 1 to 3")));
}

TEST_F(Recovery, CutCompressedDataGivesTheMessagesThatUnpack) {
  const std::vector<std::string> texts = marked_texts(100, 8000);
  const std::string zstd_file = zstd(written_mcap(texts, Compression::kNone));
  for (const std::string& file :
       {written_mcap(texts, Compression::kZstd), written_mcap(texts, Compression::kLz4), zstd_file}) {
    const Recording recording = open("cut", file.substr(0, file.size() * 3 / 4));
    const std::vector<std::string> kept = texts_of(recording);
    EXPECT_GE(kept.size(), 58);  // 75, less one block of the codec
    EXPECT_TRUE(std::equal(kept.begin(), kept.end(), texts.begin()));
    EXPECT_THAT(recording.warnings(), Contains(HasSubstr("cut off")));
  }
}

TEST_F(Recovery, ChunkWithAWrongChecksumIsLostAloneAndNamed) {
  const std::string scanned =
      mcap_file(mcap_topic(1, "/text") + mcap_chunk(mcap_message(1, 1, cdr_text("a")), false, 1) +
                mcap_chunk(mcap_message(1, 2, cdr_text("b"))));
  EXPECT_THAT(texts_of(open("scanned", scanned)), ElementsAre("b"));
  EXPECT_THAT(open("scanned", scanned).warnings(), ElementsAre(HasSubstr("checksum")));

  const std::vector<std::string> texts = marked_texts(3, 600'000);
  std::string indexed = written_mcap(texts, Compression::kNone);
  indexed[1000] = '!';
  MessageStream stream = open("indexed", indexed).read({"/text"});
  EXPECT_EQ(stream.next().value().receive_time(), 2);
  EXPECT_THAT(stream.warnings(), ElementsAre(HasSubstr("checksum")));
}

TEST_F(Recovery, ChangedBytesGiveMessagesOrAnError) {
  SqliteBag(folder / "a.db3", 4, 1, "PRAGMA page_size=512").add(1, cdr_text(std::string(900, 'a')));
  Random random(3);
  int readable = 0;
  for (const std::string& file : {written_mcap({"a", "b"}, Compression::kZstd), read_file(folder / "a.db3")}) {
    for (int trial = 0; trial < 300; ++trial) {
      std::string changed = file;
      for (int count = 0; count < 3; ++count) changed[random.index(file.size())] = static_cast<char>(random.bits());
      const std::string error = error_of([&] { texts_of(open("changed", changed)); });
      if (error == "no error") ++readable;
      EXPECT_TRUE(error == "no error" || error.starts_with(folder.path().string())) << error;
    }
  }
  EXPECT_GT(readable, 200);
}

}  // namespace
}  // namespace terrain::recording::fixture
