-- Scenarios that use the server from Neovim. Each prints what Neovim has understood.
local scenarios = {}

local function await(condition)
  assert(vim.wait(60000, condition, 10), 'no answer')
end

local function clients()
  return vim.tbl_values(vim.lsp.get_clients and vim.lsp.get_clients({ bufnr = 0 }) or vim.lsp.buf_get_clients(0))
end

local function await_client()
  await(function() return clients()[1] and clients()[1].initialized end)
end

local function errors()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end

local function ask(method, line, character)
  local position = { line = line, character = character }
  local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = position }
  return select(2, next(vim.lsp.buf_request_sync(0, 'textDocument/' .. method, params, 60000))).result
end

function scenarios.browse()
  await(function() return #errors() > 0 end)
  local found = errors()[1]
  io.write(vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col), '\n')

  local marked = vim.tbl_map(function(highlight)
    local line = vim.fn.getline(highlight.range.start.line + 1)
    local function byte(edge) return vim.str_byteindex(line, highlight.range[edge].character, true) end
    return line:sub(byte('start') + 1, byte('end'))
  end, ask('documentHighlight', 1, 9))
  io.write(table.concat(marked, ' '), '\n')

  vim.lsp.util.jump_to_location(ask('definition', 1, 0)[1], 'utf-16')
  io.write(vim.fn.getline('.'), '\n')

  vim.api.nvim_buf_set_lines(0, 0, 0, true, { 'let oops = 1;' })
  await(function() return #errors() == 0 end)
  local codes = vim.tbl_map(function(left) return left.code end, vim.diagnostic.get(0))
  io.write('left: ', table.concat(codes, ' '), '\n')
end

-- Renames the first match of a pattern, and leaves the buffers unsaved.
local function rename(pattern, name)
  local apply, is_done = vim.lsp.handlers['textDocument/rename'], false
  vim.lsp.handlers['textDocument/rename'] = function(refusal, ...)
    if refusal then io.write(refusal.message, '\n') else apply(nil, ...) end
    is_done = true
  end
  await_client()
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern) > 0)
  vim.lsp.buf.rename(name)
  await(function() return is_done end)
  vim.lsp.handlers['textDocument/rename'] = apply
end

function scenarios.rename()
  rename('Sample', 'Größe')
  rename('member', 'int')
  rename([[end \zsfield]], 'row')
  vim.cmd('edit other.h')
  local other = vim.api.nvim_get_current_buf()
  vim.cmd('edit lib/record.jtp')
  rename('record', 'shape')
  vim.api.nvim_set_current_buf(other)
  io.write('other.h has ', #clients(), ' clients\n')
  vim.cmd('wall')
end

function scenarios.format()
  await_client()
  local namespace = vim.api.nvim_create_namespace('')
  local line, column = unpack(vim.fn.searchpos('print'))
  local mark = vim.api.nvim_buf_set_extmark(0, namespace, line - 1, column - 1, {})
  if vim.lsp.buf.format then vim.lsp.buf.format({ timeout_ms = 60000 }) else vim.lsp.buf.formatting_sync({}, 60000) end
  line, column = unpack(vim.api.nvim_buf_get_extmark_by_id(0, namespace, mark, {}))
  io.write('the mark is on ', vim.fn.getline(line + 1):sub(column + 1, column + 5), '\n')
  vim.cmd('write')
end

return scenarios
