local sample = dofile("../../support/sample.lua")
local random, pick, words = sample.random, sample.pick, sample.words
local find, sub = string.find, string.sub

local function split(text, separator)
  -- Room for four pieces spares most tables their growth.
  local pieces, n, from = { nil, nil, nil, nil }, 1, 1
  while true do
    local at = find(text, separator, from, true)
    if not at then break end
    pieces[n] = sub(text, from, at - 1)
    n, from = n + 1, at + #separator
  end
  pieces[n] = sub(text, from)
  return pieces, n
end

local rows = {}
for i = 1, 10000 do
  local path = pick(words)
  for _ = 1, 1 + random(4) do path = path .. "." .. pick(words) end
  rows[i] = sample.camelName(2) .. "," .. path .. "," .. random(5000) .. "," .. pick({ "required", "optional", "" }) .. "\n"
end
local text = table.concat(rows)

for pass = 0, tonumber(arg[1]) - 1 do
  local wanted = words[pass % #words + 1]
  local segments, matches, size = 0, 0, 0
  local lines, count = split(text, "\n")
  for i = 1, count do
    local line = lines[i]
    if line ~= "" then
      local cells = split(line, ",")
      local path, depth = split(cells[2], ".")
      segments = segments + depth
      if path[depth] == wanted then matches = matches + #cells[1] end
      if cells[4] == "required" then size = size + tonumber(cells[3]) end
    end
  end
  io.write(wanted, " ", segments, " ", matches, " ", size, "\n")
end
