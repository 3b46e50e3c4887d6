-- Builds LALR(1) parse tables for the grammars of made-up languages, merging states as they are found.
local sample = dofile("../../support/sample.lua")
local emit = dofile("../../support/emit.lua")
local random, pick, words = sample.random, sample.pick, sample.words
local concat, sort = table.concat, table.sort

---@alias SymbolSet table<string, boolean>

---@return table[]
local function sampleGrammar()
  local rules = {}
  ---@param head string
  ---@param ... string the bodies
  local function add(head, ...)
    for _, text in ipairs({ ... }) do
      local body = {}
      for symbol in text:gmatch("%S+") do body[#body + 1] = symbol end
      rules[#rules + 1] = { head = head, body = body }
    end
  end
  add("Start", "Statements")
  add("Statements", "Statement", "Statements Statement")
  add("Arguments", "E0", "Arguments , E0")
  local parts = { "E0", "name", "{ Statements }", "( Arguments )", "name = E0" }
  for _ = 1, 30 do add("Statement", concat({ pick(words), pick(parts), pick(words), pick(parts), ";" }, " ")) end
  local levels = 8 + random(5)
  for level = 0, levels - 1 do
    local head, tighter = "E" .. level, "E" .. level + 1
    add(head, tighter)
    for i = random(3), 0, -1 do add(head, head .. " op" .. level .. "_" .. i .. " " .. tighter) end
  end
  add("E" .. levels, "name", "number", "( E0 )", "name ( Arguments )", "[ Arguments ]")
  return rules
end

---@param target SymbolSet
---@param source SymbolSet
---@return boolean grew
local function addAll(target, source)
  local grew = false
  for symbol in pairs(source) do
    if not target[symbol] then target[symbol], grew = true, true end
  end
  return grew
end

-- No rule is empty, so only the first symbol of a body counts.
---@param rules table[]
---@param startsByHead table<string, integer[]>
---@return table<string, SymbolSet>
local function firstSets(rules, startsByHead)
  local first = { Start = {} }
  for _, rule in ipairs(rules) do
    for _, symbol in ipairs(rule.body) do
      first[symbol] = first[symbol] or (startsByHead[symbol] and {} or { [symbol] = true })
    end
  end
  repeat
    local changed = false
    for _, rule in ipairs(rules) do
      if addAll(first[rule.head], first[rule.body[1]]) then changed = true end
    end
  until not changed
  return first
end

-- An item is a rule with a dot in it. The item after it in the list has the dot one symbol further on.
---@param rules table[]
---@return table
local function analyse(rules)
  local items, startsByHead = {}, {}
  for number, rule in ipairs(rules) do
    local body, starts = rule.body, startsByHead[rule.head] or {}
    startsByHead[rule.head] = starts
    starts[#starts + 1] = #items + 1
    for dot = 1, #body + 1 do items[#items + 1] = { rule = number, next = body[dot], after = body[dot + 1] } end
  end
  return { items = items, startsByHead = startsByHead, first = firstSets(rules, startsByHead) }
end

---@param kernel table[]
---@param grammar table
---@return table[]
local function closure(kernel, grammar)
  local items, startsByHead, first = grammar.items, grammar.startsByHead, grammar.first
  local entries, byItem, pending, top = {}, {}, {}, #kernel
  for i = 1, top do
    local entry = { item = kernel[i].item, lookahead = {} }
    addAll(entry.lookahead, kernel[i].lookahead)
    entries[i], pending[i], byItem[entry.item] = entry, entry, entry
  end
  while top > 0 do
    local current = pending[top]
    top = top - 1
    local item = items[current.item]
    local starts = startsByHead[item.next]
    if starts then
      local following = item.after and first[item.after] or current.lookahead
      for i = 1, #starts do
        local start = starts[i]
        local entry = byItem[start]
        if not entry then
          entry = { item = start, lookahead = {} }
          byItem[start], entries[#entries + 1] = entry, entry
        end
        if addAll(entry.lookahead, following) then
          top = top + 1
          pending[top] = entry
        end
      end
    end
  end
  return entries
end

---@param a table
---@param b table
---@return boolean
local function hasEarlierItem(a, b) return a.item < b.item end

---@param grammar table
---@return table[]
local function buildStates(grammar)
  local start = { item = 1, lookahead = { ["end"] = true } }
  local states = { { id = 0, kernel = { start }, queued = true, moves = {}, complete = {} } }
  local byCore, queue = {}, { states[1] }
  for _, state in ipairs(queue) do
    local kernels, symbols, complete = {}, {}, {}
    state.queued, state.complete = false, complete
    for _, entry in ipairs(closure(state.kernel, grammar)) do
      local symbol = grammar.items[entry.item].next
      if symbol then
        local kernel = kernels[symbol]
        if not kernel then
          kernel = {}
          kernels[symbol], symbols[#symbols + 1] = kernel, symbol
        end
        kernel[#kernel + 1] = { item = entry.item + 1, lookahead = entry.lookahead }
      else
        complete[#complete + 1] = entry
      end
    end
    for _, symbol in ipairs(symbols) do
      local kernel, numbers = kernels[symbol], {}
      if #kernel > 1 then sort(kernel, hasEarlierItem) end
      for i = 1, #kernel do numbers[i] = kernel[i].item end
      local core = concat(numbers, ",")
      local target = byCore[core]
      local grew = not target
      if grew then
        target = { id = #states, kernel = kernel, queued = false, moves = {}, complete = {} }
        byCore[core], states[#states + 1] = target, target
      else
        for i = 1, #kernel do
          if addAll(target.kernel[i].lookahead, kernel[i].lookahead) then grew = true end
        end
      end
      if grew and not target.queued then target.queued, queue[#queue + 1] = true, target end
      state.moves[symbol] = target.id
    end
  end
  return states
end

-- A shift wins over a reduction, and an earlier reduction over a later one.
---@param state table
---@param symbol string
---@param items table[]
---@return integer
local function action(state, symbol, items)
  local target, complete = state.moves[symbol], state.complete
  if target then return target end
  for i = 1, #complete do
    if complete[i].lookahead[symbol] then return -items[complete[i].item].rule end
  end
  return 0
end

---@param states table[]
---@param symbols string[]
---@param items table[]
---@return string
local function parseTable(states, symbols, items)
  local out = { "/* " .. concat(symbols, " ") .. " */\n" }
  out[2] = "static const short actions[" .. #states .. "][" .. #symbols .. "] = {\n"
  for _, state in ipairs(states) do
    local cells = {}
    for i = 1, #symbols do cells[i] = action(state, symbols[i], items) end
    out[#out + 1] = "    {" .. concat(cells, ",") .. "},\n"
  end
  out[#out + 1] = "};\n"
  return concat(out)
end

for _ = 1, tonumber(arg[1]) do
  local grammar, symbols = analyse(sampleGrammar()), {}
  for symbol in pairs(grammar.first) do symbols[#symbols + 1] = symbol end
  sort(symbols)
  table.insert(symbols, 1, "end")
  emit(parseTable(buildStates(grammar), symbols, grammar.items))
end
