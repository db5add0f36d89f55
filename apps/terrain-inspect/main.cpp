#include "common/command_line.hpp"
#include "terrain/report/inspect.hpp"

int main(int argc, char** argv) {
  using namespace terrain;
  return app::run_main(
      "terrain-inspect", "Says what a dataset or model file holds.", [&](app::CommandLine& command_line) {
        std::filesystem::path file;
        bool json = false;
        command_line.app().add_option("file", file, "A dataset or a model")->required()->type_name("FILE");
        command_line.app().add_flag("--json", json, "Print JSON, with feature settings and run attributes too");
        app::CommandLine::show_examples(command_line.app(),
                                        {"terrain-inspect data.h5", "terrain-inspect model.h5 --json"});
        command_line.on(command_line.app(),
                        [&] { print_result(json ? report::inspect_json(file) : report::inspect_text(file)); });
        command_line.run(argc, argv);
      });
}
