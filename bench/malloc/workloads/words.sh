# Expansions and arrays, which bash allocates word by word.
declare -A seen
declare -i total=0
for ((i = 0; i < 40000; i++)); do
  words=(alpha "beta$i" "gamma$((i * 7 % 1000))")
  text="${words[*]}"
  seen[${text##* }]+="${text//a/A} "
  total+=${#text}
done
echo "$total ${#seen[@]}"
