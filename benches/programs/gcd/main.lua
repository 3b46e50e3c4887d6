local function gcd(a, b)
  if a == b then return a end
  if a > b then return gcd(a - b, b) end
  return gcd(a, b - a)
end

local total = 0
for _ = 1, tonumber(arg[1]) do total = total + gcd(28388383, 100101) end
print(total)
