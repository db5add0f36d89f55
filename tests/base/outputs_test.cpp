#include <csignal>
#include <fstream>
#include <set>
#include <thread>

#include "support/testing.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/folder_lock.hpp"
#include "terrain/base/interruption.hpp"
#include "terrain/base/output_guard.hpp"

namespace terrain {
namespace {

using test::error_of;
using testing::ElementsAre;
using testing::HasSubstr;

/// "name=bytes" of every file.
std::set<std::string> files_in(const ScratchFolder& folder) {
  std::set<std::string> files;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder.path())) {
    files.insert(entry.path().filename().string() + "=" + (entry.is_directory() ? "/" : read_file(entry.path())));
  }
  return files;
}

Loss loss_by_first_letter(const std::filesystem::path& old_file, const std::filesystem::path& new_file) {
  return read_file(old_file)[0] == read_file(new_file)[0] ? Loss::kEarlierVersion : Loss::kOtherWork;
}

/// What the folder holds after one command for each text has written it to the same output.
std::set<std::string> files_after(std::initializer_list<const char*> texts) {
  const ScratchFolder folder;
  for (const char* text : texts) {
    const OutputGuard guard(folder / "out", OutputGuard::Kind::kFile, {}, loss_by_first_letter);
    write_file(folder / "out", text);
  }
  return files_in(folder);
}

TEST(OutputGuard, KeepsOneEarlierVersionWhichARerunDoesNotDisplace) {
  EXPECT_THAT(files_after({"a1", "a2", "a3", "a3", "a3"}), ElementsAre("out.previous=a2", "out=a3"));
}

TEST(OutputGuard, KeepsOtherWorkForGoodWithoutPilingUp) {
  EXPECT_THAT(files_after({"a", "b", "c", "b", "c", "b", "c"}),
              ElementsAre("out.kept-1=a", "out.kept-2=b", "out.kept-3=c", "out=c"));
  EXPECT_THAT(files_after({"a", "b1", "c", "b2", "c", "b3", "c"}),
              ElementsAre("out.kept-1=a", "out.kept-2.previous=b2", "out.kept-2=b3", "out.kept-3=c", "out=c"));
}

TEST(OutputGuard, CoversItsFolderOnlyAndAlwaysKeepsAnInput) {
  const ScratchFolder folder;
  for (const char* name : {"in/config", "in/table", "inn"}) write_file(folder / name, "old");
  const OutputGuard guard(folder / "in/", OutputGuard::Kind::kFolder, {folder / "in/config", folder / "inn"},
                          [](const auto&, const auto&) { return Loss::kNothing; });
  for (const char* name : {"in/config", "in/table", "inn"}) write_file(folder / name, "new");
  EXPECT_THAT(files_in(folder), ElementsAre("config.kept-1=old", "config=new", "in=/", "inn=new", "table=new"));
}

TEST(OutputGuard, RefusesAtOnceAndCreatesNothing) {
  const ScratchFolder folder;
  write_file(folder / "notes", "x");
  const auto fault = [&](const std::filesystem::path& output, OutputGuard::Kind kind = OutputGuard::Kind::kFile) {
    return error_of([&] { const OutputGuard guard(output, kind, {folder / "notes"}); });
  };
  EXPECT_THAT(fault(folder / "notes/deep/model.h5"), HasSubstr("notes is not a folder"));
  EXPECT_THAT(fault(folder / "notes"), HasSubstr("both an input and the output"));
  EXPECT_THAT(fault(folder / "notes", OutputGuard::Kind::kFolder), HasSubstr("both an input and the output"));
  EXPECT_THAT(fault(folder.path()), HasSubstr("is a folder"));
  EXPECT_THAT(fault(folder / std::string(300, 'x')), HasSubstr("cannot be written"));
  EXPECT_EQ(fault(folder / "new/deep/model.h5"), "no error");
  EXPECT_THAT(files_in(folder), ElementsAre("notes=x"));
}

TEST(Interruption, RemovesWhatIsUnfinishedAndEndsByTheSignal) {
  const ScratchFolder folder;
  const auto interrupted_work = [&] {
    Uninterrupted().add_temporary(folder / "scratch");
    write_file(folder / "scratch/part", "x");
    const StagedOutput output(folder / "new/deep/out");
    std::ofstream(output.path()) << "half";
    std::signal(SIGTERM, SIG_DFL);
    clean_up_on_interruption();
    std::raise(SIGTERM);
    std::this_thread::sleep_for(std::chrono::minutes(1));
  };
  // The child must not take the folder itself for a temporary.
  Uninterrupted().remove_temporary(folder.path());
  write_file(folder / "finished", "x");
  EXPECT_EXIT(interrupted_work(), testing::KilledBySignal(SIGTERM), "");
  EXPECT_THAT(files_in(folder), ElementsAre("finished=x"));
}

TEST(FolderLock, ShardsShareAndAnyoneElseIsRefused) {
  const ScratchFolder folder;
  const auto attempt = [&](FolderLock::Access access) {
    return error_of([&] { const FolderLock lock(folder / "s", "a sweep", FolderLock::IfBusy::kRefuse, access); });
  };
  {
    const FolderLock shard(folder / "s", "a sweep", FolderLock::IfBusy::kRefuse, FolderLock::Access::kShared);
    EXPECT_EQ(attempt(FolderLock::Access::kShared), "no error");
    EXPECT_THAT(attempt(FolderLock::Access::kAlone), HasSubstr("is in use by a sweep"));
  }
  EXPECT_EQ(attempt(FolderLock::Access::kAlone), "no error");
}

}  // namespace
}  // namespace terrain
