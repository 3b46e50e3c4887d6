-- Turns 50 Markdown pages into HTML with a table of contents, by Lua's patterns.
local sample = dofile("../../support/sample.lua")
local emit = dofile("../../support/emit.lua")
local random, pick, words, camelName = sample.random, sample.pick, sample.words, sample.camelName
local find, match, gmatch, gsub, concat = string.find, string.match, string.gmatch, string.gsub, table.concat

---@return string
local function samplePhrase()
  local kind = random(24)
  if kind == 0 then return "**" .. pick(words) .. " " .. pick(words) .. "**" end
  if kind == 1 then return "*" .. pick(words) .. "*" end
  if kind == 2 then return "`" .. camelName(2) .. "<T>`" end
  if kind == 3 then return "[" .. pick(words) .. "](" .. pick(words) .. ".md#" .. pick(words) .. ")" end
  if kind == 4 then return pick(words) .. " & " .. pick(words) .. "," end
  return pick(words)
end

---@param length integer
---@return string
local function sampleLine(length)
  local phrases = {}
  for i = 1, length do phrases[i] = samplePhrase() end
  return concat(phrases, " ")
end

---@return string
local function sampleBlock()
  local kind = random(8)
  if kind == 0 then return ("#"):rep(1 + random(3)) .. " " .. sampleLine(3) .. "\n" end
  local lines = {}
  for i = 1, 2 + random(4) do
    lines[i] = kind == 1 and "- " .. sampleLine(6)
      or kind == 2 and i .. ". " .. sampleLine(6)
      or kind == 3 and "| " .. sampleLine(1) .. " | " .. sampleLine(2) .. " | " .. sampleLine(4) .. " |"
      or kind == 4 and "if (" .. camelName(2) .. " < " .. random(100) .. ") return &" .. camelName(2) .. ";"
      or sampleLine(12) .. "."
  end
  local text = concat(lines, "\n") .. "\n"
  return kind == 4 and "```c\n" .. text .. "```\n" or text
end

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["'"] = "&#39;" }

---@param text string
---@return string
local function escapeHtml(text) return (gsub(text, "[&<>\"']", ENTITIES)) end

---@param label string
---@param target string
---@return string
local function link(label, target)
  return '<a href="' .. gsub(target, "%.md%f[%W]", ".html") .. '">' .. label .. "</a>"
end

---@param text string
---@return string
local function inline(text)
  text = gsub(escapeHtml(text), "`([^`]+)`", "<code>%1</code>")
  text = gsub(text, "%*%*([^*]+)%*%*", "<strong>%1</strong>")
  text = gsub(text, "%*([^*]+)%*", "<em>%1</em>")
  return (gsub(text, "%[([^%]]+)%]%(([^)]+)%)", link))
end

---@param title string
---@return string
local function slug(title)
  local parts = {}
  for word in gmatch(title:lower(), "[a-z0-9]+") do parts[#parts + 1] = word end
  return concat(parts, "-")
end

---@param line string
---@return string
local function tableRow(line)
  local row = "<tr>"
  for cell in gmatch(line, "([^|]+)|") do row = row .. "<td>" .. inline(match(cell, "^%s*(.*%S)") or "") .. "</td>" end
  return row .. "</tr>\n"
end

---@param page string
---@return string
local function toHtml(page)
  local body, contents, open, inCode = {}, {}, "", false
  ---@param tag string
  ---@param html string
  local function add(tag, html)
    if tag ~= open then
      if open ~= "" then body[#body + 1] = "</" .. open .. ">\n" end
      if tag ~= "" then body[#body + 1] = "<" .. tag .. ">\n" end
      open = tag
    end
    body[#body + 1] = html
  end
  ---@param line string
  local function addProse(line)
    if find(line, "^%s*$") then return add("", "") end
    local marks, heading = match(line, "^(#+)%s+(.*)")
    if marks then
      local level, id, title = #marks, slug(heading), inline(heading)
      local plain = gsub(title, "<[^>]*>", "")
      contents[#contents + 1] = '<a class="level' .. level .. '" href="#' .. id .. '">' .. plain .. "</a>\n"
      return add("", "<h" .. level .. ' id="' .. id .. '">' .. title .. "</h" .. level .. ">\n")
    end
    local item = match(line, "^[-+]%s+(.*)")
    if item then return add("ul", "<li>" .. inline(item) .. "</li>\n") end
    item = match(line, "^%d+%.%s+(.*)")
    if item then return add("ol", "<li>" .. inline(item) .. "</li>\n") end
    if find(line, "^|.*|$") then return add("table", tableRow(line)) end
    return add("p", inline(line) .. "\n")
  end
  for line in gmatch(page, "([^\n]*)\n") do
    local language = match(line, "^```(%w*)$")
    if language then
      add("", inCode and "</pre>\n" or '<pre class="' .. language .. '">\n')
      inCode = not inCode
    elseif inCode then
      add("", escapeHtml(line) .. "\n")
    else
      addProse(line)
    end
  end
  add("", "")
  return "<nav>\n" .. concat(contents) .. "</nav>\n" .. concat(body)
end

local pages = {}
for page = 1, 50 do
  local blocks = {}
  for i = 1, 50 do blocks[i] = sampleBlock() end
  pages[page] = concat(blocks, "\n")
end
for _ = 1, tonumber(arg[1]) do
  for _, page in ipairs(pages) do emit(toHtml(page)) end
end
