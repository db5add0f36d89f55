# shellcheck shell=bash
# Bash completion for the terrain commands. It reads their --help, so it always knows the flags that they have.
# File names are completed wherever no flag or subcommand fits.

_terrain() {
  local word=${COMP_WORDS[COMP_CWORD]} help subcommands choices=
  help=$("$1" --help 2> /dev/null) || return 0
  subcommands=$(sed -n '/^Subcommands:/,/^$/s/^  \([a-z][a-z-]*\).*/\1/p' <<< "$help")
  if ((COMP_CWORD > 1)) && grep -qxF -e "${COMP_WORDS[1]}" <<< "$subcommands"; then
    help=$("$1" "${COMP_WORDS[1]}" --help 2> /dev/null)
  fi
  if [[ $word == -* ]]; then
    choices=$(sed -n 's/^  \(-[^ ]*\).*/\1/p' <<< "$help" | grep -oE -e '--[a-z0-9-]+')
  elif ((COMP_CWORD == 1)); then
    choices=$subcommands
  fi
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _terrain terrain-eval terrain-ingest terrain-inspect terrain-sim terrain-sweep terrain-train
