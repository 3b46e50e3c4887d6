local sample = dofile("../../support/sample.lua")
local random, pick, words, firstUpper = sample.random, sample.pick, sample.words, sample.firstUpper

-- Each Lua builds text in its own best way: LuaJIT in a buffer, Lua 5.4 in a table.
local classSource
local hasBuffer, buffer = pcall(require, "string.buffer")
if hasBuffer then
  local out = buffer.new()
  function classSource(c, version)
    local fields = c.fields
    out:reset():put("package ", c.package.name, ".v", version, ";\nclass ", c.name, " extends ", c.base.name, " {\n")
    for i = 1, #fields do
      local f = fields[i]
      out:put("  ", f.type.name, " ", f.name, "; // ", f.slot, "/", f.type.size, "\n")
    end
    for i = 1, #fields do
      local f = fields[i]
      if f.isLink then out:put("  // ", f.owner.name, ".", f.name, " -> ", f.type.package.name, ".", f.type.name, "\n") end
    end
    for i = 1, #fields do
      local f = fields[i]
      out:put("  ", f.type.name, " get", f.title, "() { return ", f.name, "; }\n")
    end
    for i = 1, #fields do
      local f = fields[i]
      if f.mutable then out:put("  void set", f.title, "(", f.type.name, " v) { ", f.name, " = v; }\n") end
    end
    return out:put("}\n")
  end
else
  function classSource(c, version)
    local fields = c.fields
    local out = { "package " .. c.package.name .. ".v" .. version .. ";\nclass " .. c.name .. " extends " .. c.base.name .. " {\n" }
    for i = 1, #fields do
      local f = fields[i]
      out[#out + 1] = "  " .. f.type.name .. " " .. f.name .. "; // " .. f.slot .. "/" .. f.type.size .. "\n"
    end
    for i = 1, #fields do
      local f = fields[i]
      if f.isLink then
        out[#out + 1] = "  // " .. f.owner.name .. "." .. f.name .. " -> " .. f.type.package.name .. "." .. f.type.name .. "\n"
      end
    end
    for i = 1, #fields do
      local f = fields[i]
      out[#out + 1] = "  " .. f.type.name .. " get" .. f.title .. "() { return " .. f.name .. "; }\n"
    end
    for i = 1, #fields do
      local f = fields[i]
      if f.mutable then out[#out + 1] = "  void set" .. f.title .. "(" .. f.type.name .. " v) { " .. f.name .. " = v; }\n" end
    end
    out[#out + 1] = "}\n"
    return table.concat(out)
  end
end

local function buildModel()
  local primitives = { { name = "int", size = 4 }, { name = "long", size = 8 }, { name = "char", size = 2 }, { name = "byte", size = 1 } }
  local packages, classes = {}, {}
  for p = 0, 39 do
    local package = { name = pick(words) .. p, classes = {} }
    packages[p + 1] = package
    for i = 1, 50 do
      local c = { name = firstUpper(pick(words)) .. #classes, size = 8, package = package, base = false, fields = {} }
      package.classes[i] = c
      classes[#classes + 1] = c
    end
  end
  for _, c in ipairs(classes) do
    c.base = pick(classes)
    for slot = 0, 5 + random(12) do
      local name = pick(words) .. slot
      local isLink = random(4) == 0
      local type = pick(isLink and classes or primitives)
      c.fields[slot + 1] = { name = name, title = firstUpper(name), slot = slot, type = type, isLink = isLink, mutable = random(3) > 0, owner = c }
    end
  end
  return packages
end

local packages = buildModel()
for version = 1, tonumber(arg[1]) do
  for _, package in ipairs(packages) do
    for _, c in ipairs(package.classes) do io.write(classSource(c, version)) end
  end
end
