-- Resolves `$ref` and merges `allOf` in JSON schemas with many different key sets, and emits validated classes.
local sample = dofile("../../support/sample.lua")
local emit = dofile("../../support/emit.lua")
local random, pick, words, camelName = sample.random, sample.pick, sample.words, sample.camelName
local concat, sort = table.concat, table.sort

local PREFIX = "#/definitions/"
local LIMITS = { "minimum", "maximum", "minLength", "maxLength", "multipleOf" }
local FLAGS = { "nullable", "readOnly", "deprecated" }
local SCALARS = { string = "str", integer = "int", number = "float", boolean = "bool" }

---@param names string[]
---@param depth integer
---@return table
local function sampleProperty(names, depth)
  local kind = random(10)
  local schema
  if kind < 2 and #names > 0 then
    schema = { ["$ref"] = PREFIX .. pick(names) }
  elseif kind == 2 and depth > 0 then
    schema = { type = "array", items = sampleProperty(names, depth - 1) }
  elseif kind == 3 then
    schema = { type = "string", enum = { pick(words), pick(words), pick(words) } }
  else
    schema = { type = pick({ "string", "integer", "number", "boolean" }) }
  end
  if random(2) == 0 then schema.description = "The " .. pick(words) .. " of the " .. pick(words) end
  for _ = 1, random(3) do
    local limit = pick(LIMITS)
    schema[limit] = random(100)
  end
  if random(3) == 0 then schema[pick(FLAGS)] = true end
  if random(8) == 0 then schema["x-" .. pick(words)] = true end
  return schema
end

---@param title string
---@param names string[]
---@return table
local function sampleDefinition(title, names)
  local own = { title = title, type = "object", properties = {}, required = {} }
  for _ = 1, 2 + random(6) do
    local key = camelName(1 + random(2))
    own.properties[key] = sampleProperty(names, 2)
    if random(3) == 0 then own.required[#own.required + 1] = key end
  end
  if #names == 0 or random(2) == 0 then return own end
  local parts = {}
  for i = 1, 1 + random(2) do parts[i] = { ["$ref"] = PREFIX .. pick(names) } end
  parts[#parts + 1] = own
  return { allOf = parts }
end

---@return table<string, table>
local function sampleDocument()
  local definitions, names = {}, {}
  for i = 0, 99 do
    local name = sample.firstUpper(camelName(2)) .. i
    definitions[name] = sampleDefinition(name, names)
    names[i + 1] = name
  end
  return definitions
end

---@param target table
---@param source table
---@return table target
local function assign(target, source)
  for key, value in pairs(source) do target[key] = value end
  return target
end

---@param list string[]
---@param wanted string
---@return boolean
local function contains(list, wanted)
  for i = 1, #list do
    if list[i] == wanted then return true end
  end
  return false
end

---@param map table<string, any>
---@return string[]
local function sortedKeys(map)
  local keys = {}
  for key in pairs(map) do keys[#keys + 1] = key end
  sort(keys)
  return keys
end

---@param base table
---@param extra table
---@return table
local function combine(base, extra)
  local merged = assign(assign({}, base), extra)
  if base.properties and extra.properties then
    local properties = assign({}, base.properties)
    for key, property in pairs(extra.properties) do
      local inherited = properties[key]
      properties[key] = inherited and assign(assign({}, inherited), property) or property
    end
    merged.properties = properties
  end
  if base.required and extra.required then
    local required, seen = {}, {}
    for _, list in ipairs({ base.required, extra.required }) do
      for _, key in ipairs(list) do
        if not seen[key] then seen[key], required[#required + 1] = true, key end
      end
    end
    merged.required = required
  end
  return merged
end

local resolve

---@param name string
---@param definitions table<string, table>
---@param cache table<string, table>
---@return table
local function resolveNamed(name, definitions, cache)
  if not cache[name] then cache[name] = resolve(definitions[name], definitions, cache) end
  return cache[name]
end

---@param schema table
---@param definitions table<string, table>
---@param cache table<string, table>
---@return table
function resolve(schema, definitions, cache)
  local resolved = {}
  for key, value in pairs(schema) do
    if key == "properties" then
      local properties = {}
      for name, part in pairs(value) do properties[name] = resolve(part, definitions, cache) end
      resolved.properties = properties
    elseif key == "items" then
      resolved.items = resolve(value, definitions, cache)
    elseif key ~= "$ref" and key ~= "allOf" then
      resolved[key] = value
    end
  end
  local reference, allOf = schema["$ref"], schema.allOf
  if reference then return combine(resolveNamed(reference:sub(#PREFIX + 1), definitions, cache), resolved) end
  if allOf then
    for i = 1, #allOf do resolved = combine(resolved, resolve(allOf[i], definitions, cache)) end
  end
  return resolved
end

---@param schema table
---@return string
local function typeName(schema)
  if schema.type == "object" then return schema.title end
  if schema.type == "array" then return "list[" .. typeName(schema.items) .. "]" end
  if schema.enum then return 'Literal["' .. concat(schema.enum, '", "') .. '"]' end
  return SCALARS[schema.type]
end

---@param property table
---@param isRequired boolean
---@return string
local function fieldOptions(property, isRequired)
  local options = isRequired and "..." or "None"
  for _, limit in ipairs(LIMITS) do
    if property[limit] then options = options .. ", " .. limit .. "=" .. property[limit] end
  end
  for _, flag in ipairs(FLAGS) do
    if property[flag] then options = options .. ", " .. flag .. "=True" end
  end
  if property.description then options = options .. ', description="' .. property.description .. '"' end
  return options
end

---@param schemas table[]
---@return string
local function models(schemas)
  local out = {}
  for _, schema in ipairs(schemas) do
    out[#out + 1] = "class " .. schema.title .. "(Model):\n"
    for _, key in ipairs(sortedKeys(schema.properties)) do
      local property = schema.properties[key]
      local options = fieldOptions(property, contains(schema.required, key))
      out[#out + 1] = "    " .. key .. ": " .. typeName(property) .. " = Field(" .. options .. ")\n"
    end
    out[#out + 1] = "\n"
  end
  return concat(out)
end

local documents = {}
for i = 1, 20 do documents[i] = sampleDocument() end
for _ = 1, tonumber(arg[1]) do
  for _, definitions in ipairs(documents) do
    local cache, schemas = {}, {}
    for i, name in ipairs(sortedKeys(definitions)) do schemas[i] = resolveNamed(name, definitions, cache) end
    emit(models(schemas))
  end
end
