local sample = dofile("../../support/sample.lua")
local random, pick, words = sample.random, sample.pick, sample.words

local function layOut(record, alignment)
  local fields, slots, offset = record.fields, {}, 0
  for i = 1, #fields do
    local field = fields[i]
    local padding = (alignment - offset % alignment) % alignment
    local span = { from = offset + padding, to = offset + padding + field.size }
    slots[i] = { field = field, span = span }
    offset = span.to
  end
  return { slots = slots, size = offset }
end

local function waste(layout)
  local slots, used = layout.slots, 0
  for i = 1, #slots do
    local span = slots[i].span
    used = used + span.to - span.from
  end
  return layout.size - used
end

local records = {}
for i = 1, 30000 do
  local record = { id = i - 1, fields = {}, layout = { slots = {}, size = 0 } }
  for j = 1, 3 + random(8) do record.fields[j] = { name = pick(words), size = 1 + random(16), owner = record } end
  records[i] = record
end

for pass = 0, tonumber(arg[1]) - 1 do
  local wasted, stored = 0, 0
  for i = 1, #records do
    local record = records[i]
    local layout = layOut(record, 2 + pass % 7)
    wasted = wasted + waste(layout)
    if (record.id + pass) % 64 == 0 then record.layout = layout end
    stored = stored + record.layout.size
  end
  io.write(wasted, " ", stored, "\n")
end
