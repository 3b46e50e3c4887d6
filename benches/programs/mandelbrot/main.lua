local function inSet(cr, ci)
  local zr, zi = 0.0, 0.0
  for _ = 1, 1000 do
    local zr2, zi2 = zr * zr, zi * zi
    if zr2 + zi2 > 16.0 then return false end
    zi = 2.0 * zr * zi + ci
    zr = zr2 - zi2 + cr
  end
  return true
end

local side = tonumber(arg[1])
for y = 0, side - 1 do
  local row = {}
  for x = 0, side - 1 do
    row[x + 1] = inSet(2.0 * y / side - 1.5, 2.0 * x / side - 1.0) and "*" or " "
  end
  io.write(table.concat(row), "\n")
end
