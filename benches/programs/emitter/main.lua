-- Emits indented Java classes from syntax trees, with functions that pass the indentation down.
local sample = dofile("../../support/sample.lua")
local emit = dofile("../../support/emit.lua")
local random, pick, words = sample.random, sample.pick, sample.words
local firstUpper, camelName = sample.firstUpper, sample.camelName
local concat = table.concat

---@generic T
---@param most integer
---@param make fun(depth: integer?): T
---@param depth integer?
---@return T[]
local function several(most, make, depth)
  local items = {}
  for i = 1, 1 + random(most) do items[i] = make(depth) end
  return items
end

---@param depth integer
---@return table
local function sampleExpression(depth)
  local kind = random(depth == 0 and 2 or 4)
  if kind == 0 then return { kind = "number", value = random(1000) } end
  if kind == 1 then return { kind = "name", name = camelName(2) } end
  if kind == 2 then
    return { kind = "call", name = camelName(2), arguments = several(3, sampleExpression, depth - 1) }
  end
  return {
    kind = "binary", operator = pick({ "+", "*", "<", "==" }),
    left = sampleExpression(depth - 1), right = sampleExpression(depth - 1),
  }
end

---@param depth integer
---@return table
local function sampleStatement(depth)
  local kind, value = random(depth == 0 and 3 or 7), sampleExpression(2)
  if kind < 2 then return { kind = "declare", name = camelName(2), value = value } end
  if kind == 2 then return { kind = "evaluate", value = value } end
  ---@return table[]
  local function body() return several(4, sampleStatement, depth - 1) end
  if kind < 5 then return { kind = "if", value = value, body = body(), otherwise = kind == 3 and body() or {} } end
  if kind == 5 then return { kind = "for", name = pick(words), value = value, body = body() } end
  local cases = several(3, function() return { label = pick(words):upper(), body = body() } end)
  return { kind = "switch", value = value, cases = cases }
end

---@return table
local function sampleMethod()
  return {
    name = camelName(3),
    parameters = several(3, function() return pick(words) end),
    body = several(4, sampleStatement, 3),
  }
end

---@param depth integer
---@return table
local function sampleClass(depth)
  return {
    name = firstUpper(camelName(2)),
    fields = several(6, function() return { name = camelName(2), type = pick({ "int", "String", "boolean" }) } end),
    methods = several(4, sampleMethod),
    classes = depth == 0 and {} or several(2, sampleClass, depth - 1),
  }
end

---@param node table
---@return string
local function expression(node)
  local kind = node.kind
  if kind == "number" then return tostring(node.value) end
  if kind == "name" then return node.name end
  if kind == "call" then
    local arguments, texts = node.arguments, {}
    for i = 1, #arguments do texts[i] = expression(arguments[i]) end
    return node.name .. "(" .. concat(texts, ", ") .. ")"
  end
  return "(" .. expression(node.left) .. " " .. node.operator .. " " .. expression(node.right) .. ")"
end

---@param out string[]
---@param statements table[]
---@param indent string
local function block(out, statements, indent)
  for i = 1, #statements do
    local node = statements[i]
    local kind, value = node.kind, expression(node.value)
    if kind == "declare" then
      out[#out + 1] = indent .. "var " .. node.name .. " = " .. value .. ";\n"
    elseif kind == "evaluate" then
      out[#out + 1] = indent .. "log(" .. value .. ");\n"
    else
      if kind == "if" then
        out[#out + 1] = indent .. "if (" .. value .. ") {\n"
        block(out, node.body, indent .. "    ")
        if #node.otherwise > 0 then
          out[#out + 1] = indent .. "} else {\n"
          block(out, node.otherwise, indent .. "    ")
        end
      elseif kind == "for" then
        out[#out + 1] = indent .. "for (var " .. node.name .. " : " .. value .. ") {\n"
        block(out, node.body, indent .. "    ")
      else
        local inner = indent .. "        "
        out[#out + 1] = indent .. "switch (" .. value .. ") {\n"
        for _, case in ipairs(node.cases) do
          out[#out + 1] = indent .. "    case " .. case.label .. ":\n"
          block(out, case.body, inner)
          out[#out + 1] = inner .. "break;\n"
        end
      end
      out[#out + 1] = indent .. "}\n"
    end
  end
end

---@param out string[]
---@param model table
---@param indent string
local function javaClass(out, model, indent)
  local inner = indent .. "    "
  out[#out + 1] = indent .. "final class " .. model.name .. " {\n"
  for _, field in ipairs(model.fields) do
    local name = field.name
    out[#out + 1] = inner .. "private " .. field.type .. " " .. name .. ";\n"
      .. inner .. "public " .. field.type .. " get" .. firstUpper(name) .. "() { return " .. name .. "; }\n"
  end
  for _, method in ipairs(model.methods) do
    local list = {}
    for i, parameter in ipairs(method.parameters) do list[i] = "int " .. parameter end
    out[#out + 1] = "\n" .. inner .. "public void " .. method.name .. "(" .. concat(list, ", ") .. ") {\n"
    block(out, method.body, inner .. "    ")
    out[#out + 1] = inner .. "}\n"
  end
  for _, nested in ipairs(model.classes) do
    out[#out + 1] = "\n"
    javaClass(out, nested, inner)
  end
  out[#out + 1] = indent .. "}\n"
end

local models = {}
for i = 1, 8 do models[i] = sampleClass(2) end
for _ = 1, tonumber(arg[1]) do
  for _, model in ipairs(models) do
    local out = {}
    javaClass(out, model, "")
    emit(concat(out))
  end
end
