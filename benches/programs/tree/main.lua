local sample = dofile("../../support/sample.lua")
local random, pick, words = sample.random, sample.pick, sample.words
local setmetatable = setmetatable

local function class(base)
  local methods = setmetatable({}, base)
  methods.__index = methods
  return methods
end

local Node, Compound = class(), class()
local Literal, Variable, Call = class(Node), class(Node), class(Node)
local Binary, Choice = class(Compound), class(Compound)

local function literal(value) return setmetatable({ value = value }, Literal) end
local function variable(name) return setmetatable({ name = name }, Variable) end
local function call(callee, arguments) return setmetatable({ callee = callee, arguments = arguments }, Call) end
local function binary(operator, left, right) return setmetatable({ operator = operator, left = left, right = right }, Binary) end
local function choice(test, yes, no) return setmetatable({ test = test, yes = yes, no = no }, Choice) end

function Node:operand() return self:source() end
function Compound:operand() return "(" .. self:source() .. ")" end

function Literal:source() return "" .. self.value end
function Literal:bind() return self end

function Variable:source() return self.name end
function Variable:bind(name, value) return self.name == name and literal(value) or self end

function Call:source()
  local arguments, text = self.arguments, self.callee .. "("
  for i = 1, #arguments do text = text .. (i > 1 and ", " or "") .. arguments[i]:source() end
  return text .. ")"
end
function Call:bind(name, value)
  local arguments, bound = self.arguments, {}
  for i = 1, #arguments do bound[i] = arguments[i]:bind(name, value) end
  return call(self.callee, bound)
end

function Binary:source() return self.left:operand() .. " " .. self.operator .. " " .. self.right:operand() end
function Binary:bind(name, value) return binary(self.operator, self.left:bind(name, value), self.right:bind(name, value)) end

function Choice:source() return self.test:operand() .. " ? " .. self.yes:operand() .. " : " .. self.no:operand() end
function Choice:bind(name, value) return choice(self.test:bind(name, value), self.yes:bind(name, value), self.no:bind(name, value)) end

local operators = { "+", "-", "*", "<", "&&" }
local function grow(depth)
  if depth == 0 then return random(3) == 0 and literal(random(100)) or variable(pick(words)) end
  local kind = random(6)
  if kind == 0 then return choice(grow(depth - 1), grow(depth - 1), grow(depth - 1)) end
  if kind > 2 then return binary(pick(operators), grow(depth - 1), grow(depth - 1)) end
  local arguments = {}
  for i = 1, 1 + random(3) do arguments[i] = grow(depth - 1) end
  return call(pick(words), arguments)
end

local trees = {}
for i = 1, 4000 do trees[i] = grow(2 + random(4)) end

for pass = 0, tonumber(arg[1]) - 1 do
  local name = words[pass % #words + 1]
  for i = 1, #trees do io.write(trees[i]:bind(name, pass):source(), "\n") end
end
