-- Prints generated ASCII text or its checksum, as in emit.jtp.
local byte = string.byte
local roomForText = 1000000

---@param text string
local function emit(text)
  local length = #text
  if roomForText > 0 then
    roomForText = roomForText - length
    io.write(text)
    return
  end
  local checksum = 0
  for i = 1, length, 97 do checksum = (checksum * 31 + byte(text, i)) % 1000003 end
  io.write(length, " ", checksum, "\n")
end

return emit
