-- Strings of many sizes, closures and growing tables.
local index, total = {}, 0
for line = 1, 120000 do
  local words = {}
  for i = 1, 3 + line % 9 do words[i] = string.format("w%x", line * i * 7919 % 50021) end
  local text = table.concat(words, " "):gsub("%a+", function(word) return word:upper() end)
  for word in text:gmatch("%S+") do
    local entry = index[word] or {}
    index[word], entry[#entry + 1] = entry, text
  end
  total = total + #text:rep(line % 20)
end
local keys = {}
for word in pairs(index) do keys[#keys + 1] = word end
table.sort(keys)
print(total, #keys, keys[1], #index[keys[#keys]])
