-- Filters, groups and sorts 12,000 sales into reports with padded columns.
local sample = dofile("../../support/sample.lua")
local emit = dofile("../../support/emit.lua")
local random, pick, words, camelName = sample.random, sample.pick, sample.words, sample.camelName
local concat, sort, format, rep, floor = table.concat, table.sort, string.format, string.rep, math.floor

local HEADINGS = { "Customer", "Sales", "Latest", "Best product", "Median", "Total" }
local FIRST_NUMERIC_COLUMN = 5

---@param count integer
---@return table[]
local function sampleSales(count)
  local customers, products, sales = {}, {}, {}
  for i = 1, 150 do customers[i] = sample.firstUpper(camelName(2)) end
  for i = 1, 12 do products[i] = camelName(2) end
  for i = 1, count do
    sales[i] = {
      id = i - 1,
      region = words[random(12) + 1],
      customer = pick(customers),
      product = pick(products),
      date = format("%d-%02d-%02d", 2020 + random(5), 1 + random(12), 1 + random(28)),
      quantity = 1 + random(20),
      cents = 100 + random(90000),
    }
  end
  return sales
end

---@param sale table
---@return integer
local function amount(sale) return sale.quantity * sale.cents end

---@param cents integer
---@return string
local function money(cents)
  local text, whole = format(".%02d", cents % 100), floor(cents / 100)
  while whole >= 1000 do text, whole = format(",%03d%s", whole % 1000, text), floor(whole / 1000) end
  return whole .. text
end

---@param sales table[]
---@param field string
---@return table<string, table[]> groups
---@return string[] keys
local function groupBy(sales, field)
  local groups, keys = {}, {}
  for i = 1, #sales do
    local sale = sales[i]
    local key = sale[field]
    local group = groups[key]
    if group then group[#group + 1] = sale else groups[key], keys[#keys + 1] = { sale }, key end
  end
  return groups, keys
end

---@param a table
---@param b table
---@return boolean
local function isEarlier(a, b) return a.date < b.date end

---@param a table
---@param b table
---@return boolean
local function isLarger(a, b)
  if amount(a) ~= amount(b) then return amount(a) > amount(b) end
  return a.id < b.id
end

---@param a table
---@param b table
---@return boolean
local function hasHigherTotal(a, b)
  if a.total ~= b.total then return a.total > b.total end
  return a.customer < b.customer
end

---@param customer string
---@param sales table[]
---@return table
local function summarise(customer, sales)
  local amounts, quantities, products, total = {}, {}, {}, 0
  for i = 1, #sales do
    local sale = sales[i]
    local product = sale.product
    amounts[i] = amount(sale)
    total = total + amounts[i]
    if not quantities[product] then products[#products + 1] = product end
    quantities[product] = (quantities[product] or 0) + sale.quantity
  end
  sort(amounts)
  sort(products, function(a, b)
    if quantities[a] ~= quantities[b] then return quantities[a] > quantities[b] end
    return a < b
  end)
  return {
    customer = customer,
    bestProduct = products[1],
    count = #sales,
    latest = sales[#sales].date,
    median = amounts[floor(#amounts / 2) + 1],
    total = total,
  }
end

---@param rows string[][]
---@return string[]
local function columns(rows)
  local widths, lines = {}, {}
  for column = 1, #rows[1] do
    local width = 0
    for i = 1, #rows do width = math.max(width, #rows[i][column]) end
    widths[column] = width
  end
  for i, row in ipairs(rows) do
    local padded = {}
    for column, cell in ipairs(row) do
      local gap = rep(" ", widths[column] - #cell)
      padded[column] = column < FIRST_NUMERIC_COLUMN and cell .. gap or gap .. cell
    end
    lines[i] = concat(padded, "  ")
  end
  return lines
end

---@param region string
---@param summaries table[]
---@param largestFirst table[]
---@return string
local function regionReport(region, summaries, largestFirst)
  local rows, total = { HEADINGS }, 0
  for i, summary in ipairs(summaries) do
    total = total + summary.total
    rows[i + 1] = {
      summary.customer, tostring(summary.count), summary.latest, summary.bestProduct,
      money(summary.median), money(summary.total),
    }
  end
  local out = { "== " .. region:upper() .. ": " .. money(total) .. " ==\n", concat(columns(rows), "\n") }
  out[3] = "\nLargest sales:\n"
  for i = 1, math.min(20, #largestFirst) do
    local sale = largestFirst[i]
    out[#out + 1] = format("  %06d %s %12s\n", sale.id, sale.date, money(amount(sale)))
  end
  return concat(out)
end

local allSales = sampleSales(12000)
for pass = 0, tonumber(arg[1]) - 1 do
  local chosen = {}
  for _, sale in ipairs(allSales) do
    if sale.quantity ~= 1 + pass % 20 then chosen[#chosen + 1] = sale end
  end
  sort(chosen, isEarlier)
  local byRegion, regions = groupBy(chosen, "region")
  sort(regions)
  for _, region in ipairs(regions) do
    local sales, summaries = byRegion[region], {}
    local byCustomer, names = groupBy(sales, "customer")
    for i, name in ipairs(names) do summaries[i] = summarise(name, byCustomer[name]) end
    sort(summaries, hasHigherTotal)
    sort(sales, isLarger)
    emit(regionReport(region, summaries, sales))
  end
end
