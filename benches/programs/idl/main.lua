-- Tokenizes and parses 40 files of an interface definition language, and emits TypeScript for them.
local sample = dofile("../../support/sample.lua")
local emit = dofile("../../support/emit.lua")
local random, pick, words = sample.random, sample.pick, sample.words
local firstUpper, camelName = sample.firstUpper, sample.camelName
local byte, sub, find, concat = string.byte, string.sub, string.find, table.concat

local SCALARS = { i32 = "number", i64 = "bigint", double = "number", bool = "boolean", string = "string" }
local NEWLINE, SPACE, SLASH = 10, 32, 47

---@param depth integer
---@return string
local function sampleType(depth)
  local kind = random(depth > 0 and 8 or 6)
  if kind < 4 then return pick({ "i32", "i64", "double", "bool", "string" }) end
  if kind < 6 then return firstUpper(camelName(2)) end
  return (kind == 6 and "list<" or "map<string, ") .. sampleType(depth - 1) .. ">"
end

---@param tag integer
---@return string
local function sampleField(tag)
  return tag .. ": " .. (random(3) == 0 and "optional " or "") .. sampleType(2) .. " " .. camelName(2)
end

---@return string
local function sampleDefinition()
  local keyword = pick({ "struct", "struct", "enum", "service" })
  local lines = { "// The " .. pick(words) .. " of each " .. pick(words) .. "." }
  lines[2] = keyword .. " " .. firstUpper(camelName(2)) .. " {"
  for tag = 1, 3 + random(10) do
    local member
    if keyword == "struct" then
      member = sampleField(tag)
    elseif keyword == "enum" then
      member = camelName(2) .. " = " .. random(1000)
    else
      member = sampleType(1) .. " " .. camelName(3) .. "(" .. sampleField(1) .. ", " .. sampleField(2) .. ")"
    end
    lines[#lines + 1] = "  " .. member .. ";"
  end
  return concat(lines, "\n") .. "\n}\n\n"
end

---@param c integer
---@return boolean
local function isDigit(c) return c >= 48 and c <= 57 end

---@param c integer
---@return boolean
local function isLetter(c) return c >= 97 and c <= 122 or c >= 65 and c <= 90 or c == 95 end

---@param source string
---@return table[]
local function tokenize(source)
  local tokens, count, line, i, last = {}, 0, 1, 1, #source
  while i <= last do
    local start, c = i, byte(source, i)
    i = i + 1
    if c == NEWLINE then
      line = line + 1
    elseif c ~= SPACE then
      local kind = "symbol"
      if isLetter(c) then
        kind = "name"
        while i <= last and (isLetter(byte(source, i)) or isDigit(byte(source, i))) do i = i + 1 end
      elseif isDigit(c) then
        kind = "number"
        while i <= last and isDigit(byte(source, i)) do i = i + 1 end
      elseif c == SLASH then
        kind = "comment"
        i = find(source, "\n", i, true)
      end
      count = count + 1
      tokens[count] = { kind = kind, text = sub(source, start, i - 1), line = line }
    end
  end
  tokens[count + 1] = { kind = "end", text = "", line = line }
  return tokens
end

-- The parser's functions are made once, as LuaJIT compiles calls of fresh closures poorly.
local tokens, position

---@param wanted string
local function fail(wanted) error("line " .. tokens[position].line .. ": expected " .. wanted) end

---@param kind string
---@return string
local function take(kind)
  local token = tokens[position]
  if token.kind ~= kind then fail(kind) end
  position = position + 1
  return token.text
end

---@param text string
---@return boolean
local function accept(text)
  if tokens[position].text ~= text then return false end
  position = position + 1
  return true
end

---@param text string
local function expect(text)
  if not accept(text) then fail(text) end
end

---@param parseItem fun(): table
---@param separator string
---@param closer string
---@return table[]
local function listOf(parseItem, separator, closer)
  local items = {}
  while not accept(closer) do
    items[#items + 1] = parseItem()
    if tokens[position].text ~= closer then expect(separator) end
  end
  return items
end

---@return table
local function parseType()
  return { name = take("name"), parameters = accept("<") and listOf(parseType, ",", ">") or {} }
end

---@return table
local function parseField()
  local tag = tonumber(take("number"))
  expect(":")
  return { tag = tag, optional = accept("optional"), type = parseType(), name = take("name") }
end

---@return table
local function parseConstant()
  local name = take("name")
  expect("=")
  return { name = name, value = tonumber(take("number")) }
end

---@return table
local function parseMethod()
  local result, name = parseType(), take("name")
  expect("(")
  return { name = name, result = result, parameters = listOf(parseField, ",", ")") }
end

local memberParsers = { struct = parseField, enum = parseConstant, service = parseMethod }

---@param fileTokens table[]
---@return table[]
local function parse(fileTokens)
  tokens, position = fileTokens, 1
  local definitions = {}
  while tokens[position].kind ~= "end" do
    local doc, keyword, name = sub(take("comment"), 4), take("name"), take("name")
    expect("{")
    local members = listOf(memberParsers[keyword], ";", "}")
    definitions[#definitions + 1] = { doc = doc, keyword = keyword, name = name, members = members }
  end
  return definitions
end

---@param node table
---@return string
local function typeName(node)
  local name, parameters = node.name, node.parameters
  if name == "list" then return typeName(parameters[1]) .. "[]" end
  if name == "map" then return "Map<" .. typeName(parameters[1]) .. ", " .. typeName(parameters[2]) .. ">" end
  return SCALARS[name] or name
end

---@param field table
---@return string
local function declaration(field) return field.name .. (field.optional and "?: " or ": ") .. typeName(field.type) end

---@param definitions table[]
---@return string
local function typescript(definitions)
  local out = {}
  for _, definition in ipairs(definitions) do
    local keyword = definition.keyword
    local kind = keyword == "enum" and "enum" or "interface"
    out[#out + 1] = "/** " .. definition.doc .. " */\nexport " .. kind .. " " .. definition.name .. " {\n"
    for _, member in ipairs(definition.members) do
      if keyword == "struct" then
        out[#out + 1] = "  " .. declaration(member) .. "; // tag " .. member.tag .. "\n"
      elseif keyword == "enum" then
        out[#out + 1] = "  " .. firstUpper(member.name) .. " = " .. member.value .. ",\n"
      else
        local parameters = {}
        for i, parameter in ipairs(member.parameters) do parameters[i] = declaration(parameter) end
        out[#out + 1] = "  " .. member.name .. "(" .. concat(parameters, ", ") .. "): Promise<"
          .. typeName(member.result) .. ">;\n"
      end
    end
    out[#out + 1] = "}\n"
  end
  return concat(out)
end

local sources = {}
for file = 1, 40 do
  local definitions = {}
  for i = 1, 30 do definitions[i] = sampleDefinition() end
  sources[file] = concat(definitions)
end
for _ = 1, tonumber(arg[1]) do
  for _, source in ipairs(sources) do emit(typescript(parse(tokenize(source)))) end
end
