local sample = dofile("../../support/sample.lua")

local function visit(name, byName, seen, order)
  seen[name] = true
  local module = byName[name]
  local needs = module.needs
  for i = 1, #needs do
    local needed = needs[i]
    if not seen[needed] then visit(needed, byName, seen, order) end
  end
  order[#order + 1] = module
end

local function buildOrder(modules, byName, start)
  local seen, order, count = {}, {}, #modules
  for i = 0, count - 1 do
    local name = modules[(start + i * 7919) % count + 1].name
    if not seen[name] then visit(name, byName, seen, order) end
  end
  return order
end

local modules, byName = {}, {}
for id = 0, 9999 do
  local module = { id = id, name = sample.camelName(2) .. id, needs = {} }
  if id > 0 then
    for i = 1, 1 + sample.random(8) do module.needs[i] = sample.pick(modules).name end
  end
  modules[id + 1] = module
  byName[module.name] = module
end

for pass = 0, tonumber(arg[1]) - 1 do
  local order = buildOrder(modules, byName, pass * 101)
  local checksum = 0
  for i = 1, #order do checksum = (checksum * 31 + order[i].id) % 1000003 end
  io.write(order[#order].name, " ", checksum, "\n")
end
