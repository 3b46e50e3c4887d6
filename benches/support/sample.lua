-- Repeatable sample data, as in sample.jtp.
local seed = 1

local function random(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

local function pick(items) return items[random(#items) + 1] end

local words = {
  "account", "address", "amount", "batch", "cache", "code", "count", "customer",
  "date", "entry", "group", "id", "index", "invoice", "item", "key",
  "label", "limit", "line", "name", "order", "owner", "price", "product",
  "rate", "region", "size", "status", "tax", "total", "user", "value",
}

local function firstUpper(text) return text:sub(1, 1):upper() .. text:sub(2) end

local function camelName(count)
  local name = pick(words)
  for _ = 2, count do name = name .. firstUpper(pick(words)) end
  return name
end

io.stdout:setvbuf("full", 65536)

return { random = random, pick = pick, words = words, firstUpper = firstUpper, camelName = camelName }
