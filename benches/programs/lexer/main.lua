-- A lexer generator: token patterns become an NFA, then a DFA by subset construction, then compressed C tables.
local sample = dofile("../../support/sample.lua")
local emit = dofile("../../support/emit.lua")
local random, pick, words, camelName = sample.random, sample.pick, sample.words, sample.camelName
local byte, sub, concat, sort, insert = string.byte, string.sub, table.concat, table.sort, table.insert

local FIRST_CODE, END_CODE = 32, 127

---@return string[]
local function samplePatterns()
  local patterns = {}
  for i = 1, 60 do patterns[i] = camelName(1 + random(2)) end
  for _ = 1, 6 do insert(patterns, "(" .. pick(words) .. "|" .. pick(words) .. ")_[a-z]+[0-9]*") end
  local fixed = {
    "[a-zA-Z_][a-zA-Z0-9_]*", "[0-9]+(.[0-9]+)?([eE][+-]?[0-9]+)?", "0x[0-9a-fA-F]+",
    '"([ !#-Z^-~]|\\[nt"])*"', "//[ -~]*", "<<?=?|>>?=?|==?|!=", "[(){};,]", " +",
  }
  for _, pattern in ipairs(fixed) do insert(patterns, pattern) end
  return patterns
end

-- A node leads to `target` on a code within one of its `ranges`, and to each of `free` without input.
---@param patterns string[]
---@return table[]
local function buildNfa(patterns)
  local nodes, pattern, position = {}, "", 1
  local alternatives
  ---@return integer
  local function newNode()
    nodes[#nodes + 1] = { free = {}, ranges = {}, target = -1, token = -1 }
    return #nodes
  end
  ---@return string
  local function peek() return sub(pattern, position, position) end
  ---@return table[]
  local function characterClass()
    local ranges = {}
    while peek() ~= "]" do
      local low = byte(pattern, position)
      local high = low
      position = position + 1
      if peek() == "-" and sub(pattern, position + 1, position + 1) ~= "]" then
        high, position = byte(pattern, position + 1), position + 2
      end
      insert(ranges, { low = low, high = high })
    end
    position = position + 1
    return ranges
  end
  -- Each of these adds a piece of the pattern behind the node `from`, and returns the node at its end.
  ---@param from integer
  ---@return integer
  local function atom(from)
    local character, code = peek(), byte(pattern, position)
    position = position + 1
    if character == "(" then
      local finish = alternatives(from)
      position = position + 1
      return finish
    end
    local node = nodes[from]
    node.ranges = character == "[" and characterClass() or { { low = code, high = code } }
    node.target = newNode()
    return node.target
  end
  ---@param from integer
  ---@return integer
  local function repetition(from)
    local start = newNode()
    local last, finish, mark = atom(start), newNode(), peek()
    insert(nodes[from].free, start)
    insert(nodes[last].free, finish)
    if mark == "*" or mark == "+" then insert(nodes[last].free, start) end
    if mark == "*" or mark == "?" then insert(nodes[from].free, finish) end
    if mark == "*" or mark == "+" or mark == "?" then position = position + 1 end
    return finish
  end
  ---@param from integer
  ---@return integer
  function alternatives(from)
    local finish = newNode()
    while true do
      local last = from
      while peek() ~= "" and peek() ~= "|" and peek() ~= ")" do last = repetition(last) end
      insert(nodes[last].free, finish)
      if peek() ~= "|" then return finish end
      position = position + 1
    end
  end
  newNode()
  for i, source in ipairs(patterns) do
    pattern, position = source, 1
    nodes[alternatives(1)].token = i - 1
  end
  return nodes
end

---@param nodes table[]
---@param seeds integer[]
---@return integer[]
local function closure(nodes, seeds)
  local reached, subset, count, visited = {}, {}, #seeds, 0
  for i = 1, count do reached[seeds[i]], subset[i] = true, seeds[i] end
  while visited < count do
    visited = visited + 1
    local free = nodes[subset[visited]].free
    for i = 1, #free do
      local id = free[i]
      if not reached[id] then
        count = count + 1
        reached[id], subset[count] = true, id
      end
    end
  end
  sort(subset)
  return subset
end

---@param ranges table[]
---@param code integer
---@return boolean
local function covers(ranges, code)
  for i = 1, #ranges do
    if ranges[i].low <= code and code <= ranges[i].high then return true end
  end
  return false
end

---@param nodes table[]
---@return table[]
local function buildDfa(nodes)
  local subsets, numbers, states = {}, {}, {}
  ---@param seeds integer[]
  ---@return integer
  local function numberOf(seeds)
    local subset = closure(nodes, seeds)
    local key = concat(subset, ",")
    if not numbers[key] then
      numbers[key] = #subsets
      subsets[#subsets + 1] = subset
    end
    return numbers[key]
  end
  numberOf({ 1 })
  for number, subset in ipairs(subsets) do
    local moving, row, token = {}, {}, -1
    for _, id in ipairs(subset) do
      local node = nodes[id]
      if node.target >= 0 then moving[#moving + 1] = node end
      if token < 0 then token = node.token end
    end
    for code = FIRST_CODE, END_CODE - 1 do
      local targets = {}
      for i = 1, #moving do
        if covers(moving[i].ranges, code) then targets[#targets + 1] = moving[i].target end
      end
      row[code - FIRST_CODE + 1] = #targets == 0 and -1 or numberOf(targets)
    end
    states[number] = { row = row, token = token }
  end
  return states
end

-- Characters that no state tells apart share a column.
---@param states table[]
---@return integer[] classes
---@return integer[] representatives
local function compress(states)
  local classByColumn, classes, representatives = {}, {}, {}
  for column = 1, END_CODE - FIRST_CODE do
    local targets = {}
    for i = 1, #states do targets[i] = states[i].row[column] end
    local key = concat(targets, ",")
    if not classByColumn[key] then
      classByColumn[key] = #representatives
      insert(representatives, column)
    end
    classes[column] = classByColumn[key]
  end
  return classes, representatives
end

---@param states table[]
---@param classes integer[]
---@param representatives integer[]
---@return string
local function tables(states, classes, representatives)
  local out = { "static const char classes[] = {" .. concat(classes, ", ") .. "};\n" }
  out[2] = "static const struct state states[] = {\n"
  for _, state in ipairs(states) do
    local row, targets = state.row, {}
    for i = 1, #representatives do targets[i] = row[representatives[i]] end
    out[#out + 1] = "    {" .. state.token .. ", {" .. concat(targets, ", ") .. "}},\n"
  end
  out[#out + 1] = "};\n"
  return concat(out)
end

for _ = 1, tonumber(arg[1]) do
  local states = buildDfa(buildNfa(samplePatterns()))
  emit(tables(states, compress(states)))
end
