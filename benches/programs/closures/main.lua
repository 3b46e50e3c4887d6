local random = dofile("../../support/sample.lua").random

local function map(items, f)
  local result = {}
  for i = 1, #items do result[i] = f(items[i]) end
  return result
end

local function filter(items, keep)
  local result, n = {}, 0
  for i = 1, #items do
    local item = items[i]
    if keep(item) then
      n = n + 1
      result[n] = item
    end
  end
  return result
end

local function fold(items, start, f)
  local result = start
  for i = 1, #items do result = f(result, items[i]) end
  return result
end

local function invoice(order, minimum, rate)
  local large = filter(order.lines, function(line) return line.quantity >= minimum end)
  local priced = map(large, function(line)
    local net = line.price * line.quantity
    return { net = net, fee = net * rate % 100 + order.shipping }
  end)
  return fold(priced, { total = 0, lines = 0 }, function(sum, line)
    return { total = sum.total + line.net + line.fee, lines = sum.lines + 1 }
  end)
end

local function report(orders, minimum, rate)
  local invoices = map(orders, function(order) return invoice(order, minimum, rate) end)
  local billed = filter(invoices, function(sum) return sum.lines > minimum end)
  return #billed .. " " .. fold(billed, 0, function(total, sum) return total + sum.total end)
end

local orders = {}
for i = 1, 1000 do
  local lines = {}
  for j = 1, 4 + random(24) do lines[j] = { price = 1 + random(500), quantity = 1 + random(9) } end
  orders[i] = { shipping = random(10), lines = lines }
end

for pass = 0, tonumber(arg[1]) - 1 do io.write(report(orders, 1 + pass % 5, 3 + pass % 17), "\n") end
