-- Compares revisions of generated files line by line with Myers's algorithm, and prints unified diffs.
local sample = dofile("../../support/sample.lua")
local emit = dofile("../../support/emit.lua")
local random, pick, words, camelName = sample.random, sample.pick, sample.words, sample.camelName
local find, sub, concat, floor = string.find, string.sub, table.concat, math.floor

local CONTEXT = 3

---@return string
local function sampleLine()
  local kind = random(6)
  if kind == 0 then return "}" end
  if kind == 1 then return "" end
  if kind == 2 then return "public void set" .. sample.firstUpper(camelName(2)) .. "(int " .. pick(words) .. ") {" end
  return "    this." .. camelName(2) .. " = " .. pick(words) .. " + " .. random(100) .. ";"
end

---@param lines string[]
---@return string[]
local function revise(lines)
  local revised, i = {}, 1
  while i <= #lines do
    local edit = random(90)
    if edit < 2 then
      for _ = 1, 1 + random(4) do revised[#revised + 1] = sampleLine() end
    end
    if edit == 1 or edit == 2 then i = i + random(4) else revised[#revised + 1] = lines[i] end
    i = i + 1
  end
  return revised
end

---@return string[]
local function sampleRevisions()
  local lines, revisions = {}, {}
  for i = 1, 500 + random(1500) do lines[i] = sampleLine() end
  for i = 1, 4 do
    lines = revise(lines)
    revisions[i] = concat(lines, "\n")
  end
  return revisions
end

---@param text string
---@return string[]
local function splitLines(text)
  local lines, count, start = {}, 1, 1
  local stop = find(text, "\n", start, true)
  while stop do
    lines[count] = sub(text, start, stop - 1)
    count, start = count + 1, stop + 1
    stop = find(text, "\n", start, true)
  end
  lines[count] = sub(text, start)
  return lines
end

---@param previous integer[]
---@param i integer
---@param edits integer
---@return boolean
local function isInsertion(previous, i, edits) return i == 0 or i < edits and previous[i] < previous[i + 1] end

-- Round d holds the furthest old line that d edits reach on each of the diagonals -d, -d + 2, ..., d.
---@param before string[]
---@param after string[]
---@return integer[][]
local function search(before, after)
  local rounds, previous, oldCount, newCount = {}, { 0 }, #before, #after
  for edits = 0, oldCount + newCount do
    local furthest = {}
    rounds[edits + 1] = furthest
    for i = 0, edits do
      local x = isInsertion(previous, i, edits) and previous[i + 1] or previous[i] + 1
      local y = x - (2 * i - edits)
      while x < oldCount and y < newCount and before[x + 1] == after[y + 1] do x, y = x + 1, y + 1 end
      furthest[i + 1] = x
      if x >= oldCount and y >= newCount then return rounds end
    end
    previous = furthest
  end
  return rounds
end

---@param before string[]
---@param after string[]
---@return table[]
local function editScript(before, after)
  local rounds, steps, count, x, y = search(before, after), {}, 0, #before, #after
  for edits = #rounds - 1, 0, -1 do
    local previous, i = rounds[edits] or { 0 }, floor((x - y + edits) / 2)
    local inserted = isInsertion(previous, i, edits)
    local start = inserted and previous[i + 1] or previous[i] + 1
    while x > start do
      x, y, count = x - 1, y - 1, count + 1
      steps[count] = { mark = " ", text = before[x + 1], x = x, y = y }
    end
    if edits == 0 then break end
    count = count + 1
    if inserted then
      y = y - 1
      steps[count] = { mark = "+", text = after[y + 1], x = x, y = y }
    else
      x = x - 1
      steps[count] = { mark = "-", text = before[x + 1], x = x, y = y }
    end
  end
  for i = 1, floor(count / 2) do steps[i], steps[count + 1 - i] = steps[count + 1 - i], steps[i] end
  return steps
end

---@param steps table[]
---@return table[]
local function hunks(steps)
  local spans, count = {}, #steps
  for i = 1, count do
    if steps[i].mark ~= " " then
      local span, last = spans[#spans], math.min(count, i + CONTEXT)
      if span and i - CONTEXT <= span.last + 1 then
        span.last = last
      else
        spans[#spans + 1] = { first = math.max(1, i - CONTEXT), last = last }
      end
    end
  end
  return spans
end

---@param path string
---@param steps table[]
---@return string
local function unified(path, steps)
  local out = { "--- a/" .. path .. "\n+++ b/" .. path .. "\n" }
  for _, span in ipairs(hunks(steps)) do
    local oldCount, newCount, first = 0, 0, steps[span.first]
    for i = span.first, span.last do
      local mark = steps[i].mark
      if mark ~= "+" then oldCount = oldCount + 1 end
      if mark ~= "-" then newCount = newCount + 1 end
    end
    out[#out + 1] = "@@ -" .. first.x + 1 .. "," .. oldCount .. " +" .. first.y + 1 .. "," .. newCount .. " @@\n"
    for i = span.first, span.last do out[#out + 1] = steps[i].mark .. steps[i].text .. "\n" end
  end
  return concat(out)
end

local files = {}
for i = 1, 12 do files[i] = { path = camelName(2) .. ".java", revisions = sampleRevisions() } end
for pass = 0, tonumber(arg[1]) - 1 do
  for _, file in ipairs(files) do
    local before, after = file.revisions[pass % 4 + 1], file.revisions[(pass + 1 + floor(pass / 4) % 3) % 4 + 1]
    emit(unified(file.path, editScript(splitLines(before), splitLines(after))))
  end
end
