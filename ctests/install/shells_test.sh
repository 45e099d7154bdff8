#!/bin/sh
# The man pages have every flag of the help, and each shell that is installed finds its completions.
. ctests/install/support.sh

checkout_make install PREFIX="$scratch/prefix"
share=$scratch/prefix/share
export PATH="$scratch/prefix/bin:$PATH" HOME="$scratch" XDG_DATA_DIRS="$share"
for command in $(gleaner --help | sed -n '/^Available/,/^$/s/^  \([a-z]*\) .*/\1/p' | grep -vx help); do
  page=$(sed 's/\\-/-/g' "$share/man/man1/gleaner-$command.1")
  for flag in $(gleaner "$command" --help | grep -o -e '--[a-z][a-z-]*'); do expect 0 "$flag" printf %s "$page"; done
done
[ -n "${flag-}" ] || fail 'the help lists no command'

if [ -f /usr/share/bash-completion/bash_completion ]; then
  expect 0 --explain bash -c '. /usr/share/bash-completion/bash_completion; _completion_loader gleaner
    COMP_LINE="gleaner leaks --expl" COMP_POINT=20 COMP_WORDS=(gleaner leaks --expl) COMP_CWORD=2
    __start_gleaner; echo "${COMPREPLY[@]}"'
fi
if command -v fish >/dev/null; then expect 0 --explain fish -c 'complete -C "gleaner leaks --expl"'; fi
if command -v zsh >/dev/null; then
  expect 0 _gleaner zsh -fc 'fpath=($1 $fpath); autoload compinit; compinit -u -D; echo $_comps[gleaner]' zsh "$share/zsh/site-functions"
fi
