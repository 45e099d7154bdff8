-- Short-lived trees beside a lasting one.

---@param depth integer
---@return table
local function build(depth)
  if depth == 0 then return {} end
  return { build(depth - 1), build(depth - 1) }
end

---@param tree table
---@return integer
local function count(tree)
  return tree[1] and 1 + count(tree[1]) + count(tree[2]) or 1
end

local lasting = build(16)
for depth = 4, 16, 4 do
  local nodes = 0
  for _ = 1, 1 << (19 - depth) do nodes = nodes + count(build(depth)) end
  print(depth, nodes)
end
print(count(lasting))
