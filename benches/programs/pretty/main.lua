-- A pretty printer in the style of Wadler: expressions become documents, which are laid out at several widths.
local sample = dofile("../../support/sample.lua")
local emit = dofile("../../support/emit.lua")
local random, pick, words, camelName = sample.random, sample.pick, sample.words, sample.camelName
local rep = string.rep

local sampleExpression

---@param depth integer
---@return table[]
local function sampleList(depth)
  local list = {}
  for i = 1, 1 + random(4) do list[i] = sampleExpression(depth) end
  return list
end

---@param depth integer
---@return table
function sampleExpression(depth)
  local choice = depth == 0 and 0 or random(6)
  if choice == 0 then return { kind = "name", name = camelName(1 + random(2)) } end
  if choice == 1 then return { kind = "array", elements = sampleList(depth - 1) } end
  if choice == 2 then
    local members = {}
    for i, value in ipairs(sampleList(depth - 1)) do members[i] = { key = pick(words), value = value } end
    return { kind = "object", members = members }
  end
  if choice == 3 then
    return {
      kind = "binary", operator = pick({ "+", "*", "&&", "==" }),
      left = sampleExpression(depth - 1), right = sampleExpression(depth - 1),
    }
  end
  return { kind = "call", callee = camelName(2), arguments = sampleList(depth - 1) }
end

---@param content string
---@return table
local function text(content) return { kind = "text", content = content } end

---@param parts table[]
---@return table
local function concat(parts) return { kind = "concat", parts = parts } end

---@param body table
---@return table
local function nest(body) return { kind = "nest", body = body } end

---@param body table
---@return table
local function group(body) return { kind = "group", body = body } end

-- A line is its content in a group that fits, and else a line break.
local LINE = { kind = "line", content = " " }
local SOFT_LINE = { kind = "line", content = "" }
local COMMA = text(",")

---@param list table[]
---@param convert fun(item: table): table
---@return table[]
local function map(list, convert)
  local results = {}
  for i = 1, #list do results[i] = convert(list[i]) end
  return results
end

---@param opener string
---@param items table[]
---@param closer string
---@param edge table
---@return table
local function bracketed(opener, items, closer, edge)
  local parts = { edge, items[1] }
  for i = 2, #items do
    local count = #parts
    parts[count + 1] = COMMA
    parts[count + 2] = LINE
    parts[count + 3] = items[i]
  end
  return group(concat({ text(opener), nest(concat(parts)), edge, text(closer) }))
end

local toDocument

---@param member table
---@return table
local function memberDocument(member) return concat({ text(member.key .. ": "), (toDocument(member.value)) }) end

---@param node table
---@return table
function toDocument(node)
  local kind = node.kind
  if kind == "name" then return text(node.name) end
  if kind == "array" then return bracketed("[", map(node.elements, toDocument), "]", SOFT_LINE) end
  if kind == "object" then return bracketed("{", map(node.members, memberDocument), "}", LINE) end
  if kind == "call" then return bracketed(node.callee .. "(", map(node.arguments, toDocument), ")", SOFT_LINE) end
  local right = toDocument(node.right)
  return group(concat({ toDocument(node.left), text(" " .. node.operator), (nest(concat({ LINE, right }))) }))
end

-- Whether the body fits on one line, together with what follows it up to the next possible break.
---@param body table
---@param rest table[]
---@param restIndex integer
---@param room integer
---@return boolean
local function fits(body, rest, restIndex, room)
  local pending, top, flat = { body }, 1, true
  while room >= 0 do
    if top == 0 then
      if restIndex == 0 then return true end
      flat, pending[1] = rest[restIndex].flat, rest[restIndex].document
      top, restIndex = 1, restIndex - 1
    end
    local document = pending[top]
    local kind = document.kind
    if kind == "text" or kind == "line" then
      if kind == "line" and not flat then return true end
      room, top = room - #document.content, top - 1
    elseif kind == "concat" then
      local parts = document.parts
      local count = #parts
      for i = 0, count - 1 do pending[top + i] = parts[count - i] end
      top = top + count - 1
    else
      pending[top] = document.body
    end
  end
  return false
end

---@param root table
---@param width integer
---@return string
local function layout(root, width)
  local out, count, column = {}, 0, 0
  local stack, top = { { indent = 0, flat = false, document = root } }, 1
  while top > 0 do
    local command = stack[top]
    local indent, flat, document = command.indent, command.flat, command.document
    local kind = document.kind
    if kind == "text" or kind == "line" and flat then
      count, top, column = count + 1, top - 1, column + #document.content
      out[count] = document.content
    elseif kind == "line" then
      count, top, column = count + 1, top - 1, indent
      out[count] = "\n" .. rep(" ", indent)
    elseif kind == "concat" then
      local parts = document.parts
      local last = #parts
      for i = 0, last - 1 do stack[top + i] = { indent = indent, flat = flat, document = parts[last - i] } end
      top = top + last - 1
    elseif kind == "nest" then
      stack[top] = { indent = indent + 2, flat = flat, document = document.body }
    else
      local body = document.body
      stack[top] = { indent = indent, flat = flat or fits(body, stack, top - 1, width - column), document = body }
    end
  end
  return table.concat(out)
end

local statements = {}
for i = 1, 300 do statements[i] = { name = camelName(2), value = sampleExpression(3 + random(4)) } end
for pass = 0, tonumber(arg[1]) - 1 do
  for _, statement in ipairs(statements) do
    local start = text("const " .. statement.name .. " = ")
    emit(layout(concat({ start, toDocument(statement.value), text(";"), LINE }), 60 + pass * 7 % 61))
  end
end
