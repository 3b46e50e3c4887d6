local random = dofile("../../support/sample.lua").random

local function randomMatrix(n)
  local matrix = {}
  for i = 1, n do
    local row = {}
    for j = 1, n do row[j] = random(100) end
    matrix[i] = row
  end
  return matrix
end

local function multiply(a, b, n)
  local product = {}
  for i = 1, n do
    local left, row = a[i], {}
    for j = 1, n do
      local sum = 0
      for k = 1, n do sum = sum + left[k] * b[k][j] end
      row[j] = 1 + sum % 1009
    end
    product[i] = row
  end
  return product
end

local function shortenPaths(distance, n)
  for k = 1, n do
    local onward = distance[k]
    for i = 1, n do
      local row = distance[i]
      local first = row[k]
      for j = 1, n do
        local detour = first + onward[j]
        if detour < row[j] then row[j] = detour end
      end
    end
  end
end

local function checksum(matrix)
  local sum = 0
  for _, row in ipairs(matrix) do
    for j = 1, #row do sum = (sum * 31 + row[j]) % 1000003 end
  end
  return sum
end

local side = tonumber(arg[1])
local product = multiply(randomMatrix(side), randomMatrix(side), side)
print(checksum(product))
shortenPaths(product, side)
print(checksum(product))
