local sample = dofile("../../support/sample.lua")
local pcall, error = pcall, error

local function checkRange(column, value, limit)
  if value > limit then error({ column = column.name, excess = value - limit }) end
  return value
end

local function checkedWidth(column, limit)
  return checkRange(column, column.width, limit) + checkRange(column, column.scale, column.width)
end

local columns = {}
for i = 1, 5000 do
  columns[i] = { name = sample.camelName(2), width = 1 + sample.random(100), scale = sample.random(12) }
end

for pass = 0, tonumber(arg[1]) - 1 do
  local width, excess, checked, last = 0, 0, 0, ""
  for i = 1, #columns do
    local ok, result = pcall(checkedWidth, columns[i], 75 + pass % 20)
    if ok then
      width = width + result
    else
      excess = excess + result.excess
      last = result.column
    end
    checked = checked + 1
  end
  io.write(checked, " ", width, " ", excess, " ", last, "\n")
end
