declare -A lengths
for i in {1..2000}; do lengths[key$i]=${#i}; done
total=0
for length in "${lengths[@]}"; do ((total += length)); done
echo "$total $(printf '%s\n' b c a | sort | tr -d '\n')"
read -r line < <(echo substituted) && echo "$line"
(exit 4) &
wait $! || echo "status $?"
