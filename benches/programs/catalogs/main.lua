-- Wraps and escapes message catalogues in five languages and counts their glyphs, character by character.
local sample = dofile("../../support/sample.lua")
local emit = dofile("../../support/emit.lua")
local random, pick, words, camelName = sample.random, sample.pick, sample.words, sample.camelName
local byte, sub, format, concat = string.byte, string.sub, string.format, table.concat

local LOCALES = { "de", "ru", "el", "ja", "fr" }
local VOCABULARIES = {
  de = "Größe Übersicht Rechnung für geändert löschen Straße wurde",
  ru = "счёт заказ не найден удалить пользователь сумма файл",
  el = "λογαριασμός τιμή δεν βρέθηκε αρχείο χρήστης σύνολο νέο",
  ja = "請求書 注文 が 見つかりません ファイル を 削除 しました",
  fr = "créé déjà le numéro «reçu» à coût supprimé",
}
local SPACE, OPEN_BRACE, CLOSE_BRACE, TILDE = byte(" {}~", 1, 4)
local ESCAPES = { [byte("\\")] = "\\\\", [byte("\n")] = "\\n", [byte("=")] = "\\=", [byte(":")] = "\\:" }

---@param locale string
---@return table[]
local function sampleMessages(locale)
  local vocabulary, messages = {}, {}
  for word in VOCABULARIES[locale]:gmatch("[^ ]+") do vocabulary[#vocabulary + 1] = word end
  for number = 1, 400 do
    local key, phrases = pick(words) .. "." .. camelName(2), {}
    for i = 1, 3 + random(30) do
      phrases[i] = random(8) == 0 and "{" .. pick(words) .. "}" .. pick({ "", ":", "," }) or pick(vocabulary)
    end
    messages[number] = { key = key, text = concat(phrases, locale == "ja" and "" or " ") }
  end
  return messages
end

-- Reads a character of up to three bytes of UTF-8.
---@param text string
---@param i integer
---@return integer code
---@return integer following
local function decode(text, i)
  local lead = byte(text, i)
  if lead < 0x80 then return lead, i + 1 end
  if lead < 0xE0 then return (lead - 0xC0) * 64 + byte(text, i + 1) - 0x80, i + 2 end
  return (lead - 0xE0) * 4096 + (byte(text, i + 1) - 0x80) * 64 + byte(text, i + 2) - 0x80, i + 3
end

-- Japanese characters take two columns, and a line may break after any of them.
---@param code integer
---@return boolean
local function isWide(code) return code >= 0x3000 and code <= 0x9FFF end

---@param text string
---@return string[]
local function placeholders(text)
  local names, start = {}, 1
  for i = 1, #text do
    local code = byte(text, i)
    if code == OPEN_BRACE then
      start = i + 1
    elseif code == CLOSE_BRACE then
      names[#names + 1] = sub(text, start, i - 1)
    end
  end
  return names
end

---@param text string
---@param width integer
---@return string[]
local function wrap(text, width)
  local lines, start, columns, breakAt, columnsAtBreak = {}, 1, 0, 1, 0
  local i, last = 1, #text
  while i <= last do
    local code, following = decode(text, i)
    columns = columns + (isWide(code) and 2 or 1)
    if columns > width and breakAt > start then
      lines[#lines + 1] = sub(text, start, breakAt - (byte(text, breakAt - 1) == SPACE and 2 or 1))
      start, columns = breakAt, columns - columnsAtBreak
    end
    if code == SPACE or isWide(code) then breakAt, columnsAtBreak = following, columns end
    i = following
  end
  lines[#lines + 1] = sub(text, start)
  return lines
end

---@param text string
---@return string
local function escapeProperty(text)
  local pieces, count, i, last = {}, 0, 1, #text
  while i <= last do
    local code, following = decode(text, i)
    count = count + 1
    pieces[count] = code > TILDE and format("\\u%04x", code) or ESCAPES[code] or sub(text, i, i)
    i = following
  end
  return concat(pieces)
end

-- The characters outside ASCII that a font must have, the most frequent first.
---@param messages table[]
---@return string
local function glyphs(messages)
  local counts, spellings, codes = {}, {}, {}
  for _, message in ipairs(messages) do
    local text = message.text
    local i, last = 1, #text
    while i <= last do
      local code, following = decode(text, i)
      if code > TILDE then
        local count = counts[code]
        if not count then spellings[code], codes[#codes + 1] = sub(text, i, following - 1), code end
        counts[code] = (count or 0) + 1
      end
      i = following
    end
  end
  table.sort(codes, function(a, b) return counts[a] > counts[b] or counts[a] == counts[b] and a < b end)
  local characters = {}
  for i, code in ipairs(codes) do characters[i] = spellings[code] end
  return concat(characters)
end

---@param messages table[]
---@param width integer
---@return string
local function properties(messages, width)
  local out = {}
  for _, message in ipairs(messages) do
    local names = placeholders(message.text)
    if #names > 0 then out[#out + 1] = "# Arguments: " .. concat(names, ", ") .. "\n" end
    out[#out + 1] = message.key .. " = " .. escapeProperty(concat(wrap(message.text, width), "\n")) .. "\n"
  end
  return concat(out)
end

local catalogs = {}
for i, locale in ipairs(LOCALES) do catalogs[i] = sampleMessages(locale) end
for pass = 0, tonumber(arg[1]) - 1 do
  for i, messages in ipairs(catalogs) do
    io.write("# ", LOCALES[i], ": ", glyphs(messages), "\n")
    emit(properties(messages, 30 + pass % 40))
  end
end
