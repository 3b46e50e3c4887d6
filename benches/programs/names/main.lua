local sample = dofile("../../support/sample.lua")
local byte, char = string.byte, string.char

-- Each Lua builds text in its own best way: LuaJIT in a buffer, Lua 5.4 from a table of bytes.
local toSnake, toPascal
local hasBuffer, buffer = pcall(require, "string.buffer")
if hasBuffer then
  local out = buffer.new()
  function toSnake(name)
    for i = 1, #name do
      local c = byte(name, i)
      if c >= 65 and c <= 90 then out:put("_", char(c + 32)) else out:put(char(c)) end
    end
    return out:get()
  end
  function toPascal(name)
    local startsWord = true
    for i = 1, #name do
      local c = byte(name, i)
      if c == 95 then
        startsWord = true
      else
        out:put(char(startsWord and c >= 97 and c <= 122 and c - 32 or c))
        startsWord = false
      end
    end
    return out:get()
  end
else
  local out, unpack = {}, table.unpack or unpack
  function toSnake(name)
    local n = 0
    for i = 1, #name do
      local c = byte(name, i)
      if c >= 65 and c <= 90 then
        n = n + 2
        out[n - 1], out[n] = 95, c + 32
      else
        n = n + 1
        out[n] = c
      end
    end
    return char(unpack(out, 1, n))
  end
  function toPascal(name)
    local n, startsWord = 0, true
    for i = 1, #name do
      local c = byte(name, i)
      if c == 95 then
        startsWord = true
      else
        n = n + 1
        out[n] = startsWord and c >= 97 and c <= 122 and c - 32 or c
        startsWord = false
      end
    end
    return char(unpack(out, 1, n))
  end
end

local names = {}
for i = 1, 20000 do names[i] = sample.camelName(2 + sample.random(4)) end

for _ = 1, tonumber(arg[1]) do
  for i = 1, #names do
    local snake = toSnake(names[i])
    io.write(snake, " ", toPascal(snake), "\n")
  end
end
