export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
export GIT_AUTHOR_NAME=test GIT_AUTHOR_EMAIL=test@example.org GIT_AUTHOR_DATE='2020-01-01T00:00:00Z'
export GIT_COMMITTER_NAME=test GIT_COMMITTER_EMAIL=test@example.org GIT_COMMITTER_DATE='2020-01-01T00:00:00Z'
set -e
git init -q -b main
for step in 3 5; do
  seq 1 "$step" 30000 >numbers
  git add numbers
  git -c maintenance.auto=false commit -q -m "Count by $step"
done
git repack -adq --threads=2
git log --format='%H %s' --shortstat
git grep -c 7
