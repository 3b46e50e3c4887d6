local pick = dofile("../../support/sample.lua").pick

local function valueSize(type, length)
  if type == "bool" then return 1
  elseif type == "int16" or type == "uint16" then return 2
  elseif type == "int32" or type == "uint32" or type == "float" then return 4
  elseif type == "int64" or type == "uint64" or type == "double" then return 8
  elseif type == "timestamp" then return 12
  elseif type == "uuid" then return 16
  elseif type == "string" then return length + 1
  elseif type == "bytes" then return length + 4
  else return 24 end
end

local function messageSize(fields, length)
  local size = 0
  for i = 1, #fields do
    local field = fields[i]
    local one, label = valueSize(field.type, length), field.label
    if label == "required" then size = size + one
    elseif label == "optional" then size = size + one + 1
    elseif label == "repeated" then size = size + one * length + 4
    elseif label == "reserved" then size = size + 1 end
  end
  return size
end

local types = { "bool", "int16", "uint16", "int32", "uint32", "float", "int64", "uint64", "double", "timestamp", "uuid", "string", "bytes", "message" }
local labels = { "required", "optional", "repeated", "reserved" }
local fields = {}
for i = 1, 5000 do fields[i] = { type = pick(types), label = pick(labels) } end

for pass = 0, tonumber(arg[1]) - 1 do io.write(messageSize(fields, pass % 100), "\n") end
