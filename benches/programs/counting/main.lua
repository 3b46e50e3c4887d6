local sample = dofile("../../support/sample.lua")
local random = sample.random

local function count(counts, key) counts[key] = (counts[key] or 0) + 1 end

local function summary(counts)
  local distinct, best, most = 0, "", 0
  for key, n in pairs(counts) do
    distinct = distinct + 1
    if n > most or n == most and key < best then best, most = key, n end
  end
  return distinct .. " " .. best .. "=" .. most
end

local uses = {}
for i = 1, 50000 do
  uses[i] = { module = sample.pick(sample.words), name = sample.camelName(1 + random(2)), line = random(1000) }
end

for pass = 0, tonumber(arg[1]) - 1 do
  local byName, byQualifiedName, byPlace = {}, {}, {}
  for i = 1, #uses do
    local usage = uses[i]
    count(byName, usage.name)
    count(byQualifiedName, usage.module .. "." .. usage.name)
    count(byPlace, usage.module .. ":" .. usage.line % (50 + pass))
  end
  io.write(summary(byName), ", ", summary(byQualifiedName), ", ", summary(byPlace), "\n")
end
