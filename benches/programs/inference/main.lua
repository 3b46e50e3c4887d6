-- Infers the types of 400 functions of a small functional language by unification, and prints their signatures.
local support = dofile("../../support/sample.lua")
local emit = dofile("../../support/emit.lua")
local random, pick, words, camelName = support.random, support.pick, support.words, support.camelName
local concat = table.concat

local SORTS = { "int", "bool", "item", "items" }

---@param name string
---@return table
local function reference(name) return { kind = "reference", name = name } end

---@param parameter string
---@param body table
---@return table
local function lambda(parameter, body) return { kind = "lambda", parameter = parameter, body = body } end

---@param name string
---@param ... table the operands
---@return table
local function call(name, ...)
  local callee = reference(name)
  for _, operand in ipairs({ ... }) do callee = { kind = "call", callee = callee, operand = operand } end
  return callee
end

-- An expression of the wanted sort, with a rare slip. The parameters are named after their sorts.
---@param sort string
---@param depth integer
---@return table
local function sample(sort, depth)
  if depth == 0 then return reference((random(500) == 0 and "bool" or sort) .. random(2)) end
  ---@param wanted string
  ---@return table
  local function part(wanted) return sample(wanted, random(4) == 0 and 0 or depth - 1) end
  local kind, other = random(6), pick(SORTS)
  if kind == 0 then return call("choose", part("bool"), part(sort), part(sort)) end
  if kind == 1 then return call("first", call("pair", part(sort), part(other))) end
  if kind == 2 then
    local name, value = pick(words), lambda("x", call("pair", reference("x"), part(other)))
    return { kind = "let", name = name, value = value, body = call("first", call(name, part(sort))) }
  end
  if sort == "int" then return kind == 3 and call("length", part("items")) or call("add", part("int"), part("int")) end
  if sort == "bool" then return call("equal", part(other), part(other)) end
  if sort == "item" then return call("head", part("items")) end
  if kind == 3 then return call("prepend", part("item"), part("items")) end
  return call("map", lambda("item0", part("item")), part("items"))
end

---@return table
local function sampleFunction()
  local body = sample(pick(SORTS), 2 + random(5))
  for _, sort in ipairs(SORTS) do body = lambda(sort .. "0", lambda(sort .. "1", body)) end
  return { name = camelName(2), body = body }
end

-- A variable's level is how many `let`s are around the place where it is bound.
local GENERIC = 1000
local mismatches = 0

---@param level integer
---@return table
local function variable(level) return { level = level, link = false } end

---@param name string
---@param parts table[]
---@return table
local function constructed(name, parts) return { name = name, parts = parts } end

---@param from table
---@param to table
---@return table
local function arrow(from, to) return constructed("->", { from, to }) end

---@param node table
---@return table
local function prune(node)
  if not node.link then return node end
  node.link = prune(node.link)
  return node.link
end

-- Also lowers the levels in the type, which is about to be visible wherever the variable is.
---@param unknown table
---@param unpruned table
---@return boolean
local function occurs(unknown, unpruned)
  local node = prune(unpruned)
  local parts = node.parts
  if parts then
    for i = 1, #parts do
      if occurs(unknown, parts[i]) then return true end
    end
    return false
  end
  if unknown.level < node.level then node.level = unknown.level end
  return node == unknown
end

---@param left table
---@param right table
---@return boolean
local function unify(left, right)
  local a, b = prune(left), prune(right)
  if not a.parts then
    if a == b then return true end
    if occurs(a, b) then return false end
    a.link = b
    return true
  end
  if not b.parts then return unify(b, a) end
  if a.name ~= b.name then return false end
  for i = 1, #a.parts do
    if not unify(a.parts[i], b.parts[i]) then return false end
  end
  return true
end

---@param unpruned table
---@param level integer
---@return table
local function generalise(unpruned, level)
  local node = prune(unpruned)
  if node.parts then
    for i = 1, #node.parts do generalise(node.parts[i], level) end
  elseif node.level > level then
    node.level = GENERIC
  end
  return node
end

---@param unpruned table
---@param level integer
---@param fresh table<table, table>
---@return table
local function instantiate(unpruned, level, fresh)
  local node = prune(unpruned)
  local parts = node.parts
  if not parts then
    if node.level ~= GENERIC then return node end
    if not fresh[node] then fresh[node] = variable(level) end
    return fresh[node]
  end
  if #parts == 0 then return node end
  local copies = {}
  for i = 1, #parts do copies[i] = instantiate(parts[i], level, fresh) end
  return constructed(node.name, copies)
end

local INT, BOOL, A, B = constructed("int", {}), constructed("bool", {}), variable(GENERIC), variable(GENERIC)
local BUILT_IN = {
  add = arrow(INT, arrow(INT, INT)),
  equal = arrow(A, arrow(A, BOOL)),
  choose = arrow(BOOL, arrow(A, arrow(A, A))),
  pair = arrow(A, arrow(B, constructed("pair", { A, B }))),
  first = arrow(constructed("pair", { A, B }), A),
  head = arrow(constructed("list", { A }), A),
  length = arrow(constructed("list", { A }), INT),
  prepend = arrow(A, arrow(constructed("list", { A }), constructed("list", { A }))),
  map = arrow(arrow(A, B), arrow(constructed("list", { A }), constructed("list", { B }))),
}

---@param name string
---@param scope table?
---@return table
local function lookUp(name, scope)
  while scope do
    if scope.name == name then return scope.type end
    scope = scope.outer
  end
  return BUILT_IN[name]
end

---@param node table
---@param scope table?
---@param level integer
---@return table
local function infer(node, scope, level)
  local kind = node.kind
  if kind == "reference" then return instantiate(lookUp(node.name, scope), level, {}) end
  if kind == "lambda" then
    local unknown = variable(level)
    return arrow(unknown, infer(node.body, { name = node.parameter, type = unknown, outer = scope }, level))
  end
  if kind == "let" then
    local scheme = generalise(infer(node.value, scope, level + 1), level)
    return infer(node.body, { name = node.name, type = scheme, outer = scope }, level)
  end
  local callee, operand = infer(node.callee, scope, level), infer(node.operand, scope, level)
  local result = variable(level)
  if not unify(callee, arrow(operand, result)) then mismatches = mismatches + 1 end
  return result
end

---@param unpruned table
---@param letters table the letter of each variable, and their `count`
---@return string
local function show(unpruned, letters)
  local node = prune(unpruned)
  if not node.parts then
    if not letters[node] then letters[node], letters.count = string.char(97 + letters.count), letters.count + 1 end
    return letters[node]
  end
  local parts = {}
  for i, part in ipairs(node.parts) do parts[i] = show(part, letters) end
  if node.name == "->" then return "(" .. parts[1] .. " -> " .. parts[2] .. ")" end
  return #parts == 0 and node.name or node.name .. "<" .. concat(parts, ", ") .. ">"
end

---@param definition table
---@return string
local function signature(definition)
  mismatches = 0
  local text = show(infer(definition.body, nil, 0), { count = 0 })
  return definition.name .. ": " .. text .. (mismatches > 0 and " // mismatches: " .. mismatches or "") .. "\n"
end

local functions = {}
for i = 1, 400 do functions[i] = sampleFunction() end
for _ = 1, tonumber(arg[1]) do
  local lines = {}
  for i, definition in ipairs(functions) do lines[i] = signature(definition) end
  emit(concat(lines))
end
