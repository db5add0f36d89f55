#!/usr/bin/env bash
# Writes a program's compressed man page from its --help and that of its subcommands.
# Usage: packaging/man_page.sh PROGRAM PAGE.1.gz
set -euo pipefail

program=$1
name=$(basename "$program")

# Turns help text into roff. $1 is the request for a heading, and $2 the line that leads the description.
to_roff() {
  sed -e 's/\\/\\e/g' -e 's/-/\\-/g' | awk -v heading="$1" -v lead="$2" '
    function title(text) { return heading == ".SH" ? ".SH " toupper(text) : ".PP\n.I " text }
    /^ *$/ { next }
    NR == 1 && !/^Usage:/ { print lead $0; next }
    /^Usage: / { sub(/^Usage: ([^ ]*\/)?/, ""); print title("Synopsis") "\n.br\n.B " $0; next }
    /^[A-Z][^:]*:$/ { print title(substr($0, 1, length($0) - 1)); next }
    /^    terrain/ { print ".br" }
    /^  [^ ]/ {
      sub(/^  /, "")
      term = $0
      sub(/(  +| [A-Z][a-z]).*/, "", term)
      $0 = substr($0, length(term) + 1)
      print ".TP\n\\fB" term "\\fR"
    }
    { sub(/^ +/, ""); if ($0 != "") print "\\&" $0 }'
}

page() {
  local help version subcommand
  help=$("$program" --help)
  version=$("$program" --version)
  echo ".TH ${name^^} 1 \"\" \"terrain ${version##* }\" \"User commands\""
  to_roff .SH ".SH NAME\n$name \\\\- " <<< "$help"
  while read -r subcommand; do
    echo ".SS $name $subcommand"
    "$program" "$subcommand" --help | to_roff .SS ""
  done < <(sed -n '/^Subcommands:/,/^$/s/^  \([a-z][a-z-]*\).*/\1/p' <<< "$help")
  printf '%s\n' ".SH EXIT STATUS" "0 on success, 2 for wrong usage, and 1 for any other error." \
    ".SH SEE ALSO" "The manual in share/doc/terrain and the configs in share/terrain, under the install prefix."
}

mkdir -p "$(dirname "$2")"
page | gzip -9n > "$2"
