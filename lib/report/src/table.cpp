#include "terrain/report/table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "terrain/base/files.hpp"

namespace terrain::report {

Cell text_cell(std::string text) {
  Cell cell;
  cell.text = std::move(text);
  return cell;
}

Cell number_cell(std::optional<double> value, int decimals) {
  Cell cell = text_cell("–");
  cell.kind = Cell::Kind::kNumber;
  if (value && std::isfinite(*value)) {
    constexpr double kLargestInFull = 1e9;
    cell.value = value;
    cell.text =
        std::abs(*value) < kLargestInFull ? fmt::format("{:.{}f}", *value, decimals) : fmt::format("{:.2e}", *value);
  }
  return cell;
}

Cell count_cell(std::size_t count) {
  return number_cell(static_cast<double>(count), 0);
}

std::vector<std::filesystem::path> written_table_files(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> files;
  if (!std::filesystem::is_regular_file(folder / "tables.md")) return files;
  const std::string all = read_file(folder / "tables.md");
  for (std::filesystem::path file : std::filesystem::directory_iterator(folder)) {
    if (file.extension() != ".md" || file.stem() == "tables" || !std::filesystem::is_regular_file(file)) continue;
    const std::string text = read_file(file);
    if (!text.starts_with("### ") || all.find(text) == std::string::npos) continue;
    for (const char* extension : {".md", ".csv", ".tex"}) {
      if (std::filesystem::exists(file.replace_extension(extension))) files.push_back(file);
    }
  }
  return files;
}

void write_table_files(const std::filesystem::path& folder, const std::vector<Table>& tables) {
  std::string markdown;
  std::string latex =
      "\\documentclass{article}\n\\usepackage[landscape,margin=15mm]{geometry}\n\\usepackage{graphicx,longtable}\n"
      "\\begin{document}\n";
  for (const Table& table : tables) {
    const std::string as_markdown = to_markdown(table);
    const std::string as_latex = to_latex(table);
    write_file(folder / (table.name + ".md"), as_markdown);
    write_file(folder / (table.name + ".tex"), as_latex);
    write_file(folder / (table.name + ".csv"), to_csv(table));
    markdown += (markdown.empty() ? "" : "\n") + as_markdown;
    latex += as_latex + "\\clearpage\n";
  }
  write_file(folder / "tables.md", markdown);
  write_file(folder / "tables.tex", latex + "\\end{document}\n");
}

}  // namespace terrain::report
