-- Connects Neovim 0.7 or later to `jtemplate lsp`. Copy this file into ~/.config/nvim/plugin/.

-- Add `jl = true`, unless you write Julia.
---@type table<string, boolean>
local script_extensions = { jtp = true, str = true, se = true }

---@type integer?
local client_id

---@return vim.lsp.Client?
local function running_client()
  return client_id and vim.lsp.get_client_by_id(client_id)
end

---@param buffer integer
---@return boolean
local function is_script(buffer)
  local extension = vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buffer), ':e'):lower()
  return script_extensions[extension] or vim.bo[buffer].filetype == 'jtemplate'
end

-- The file of a template has any name, so only the server can tell one. Other files are left alone.
---@param buffers integer[]
local function attach_wanted(buffers)
  local client = running_client()
  if not client then
    return
  end
  ---@type table<string, integer>
  local others = {}
  for _, buffer in ipairs(buffers) do
    local is_file = vim.api.nvim_buf_is_loaded(buffer) and vim.bo[buffer].buftype == ''
    if is_file and is_script(buffer) then
      vim.lsp.buf_attach_client(buffer, client.id)
    elseif is_file and not vim.lsp.buf_is_attached(buffer, client.id) then
      others[vim.uri_from_bufnr(buffer)] = buffer
    end
  end
  client.rpc.request('jtemplate/templateFiles', { uris = vim.tbl_keys(others) }, function(_, uris)
    for _, uri in ipairs(uris or {}) do
      if vim.api.nvim_buf_is_loaded(others[uri]) then
        vim.lsp.buf_attach_client(others[uri], client.id)
      end
    end
  end)
end

local function start_server()
  local config = { name = 'jtemplate', cmd = { 'jtemplate', 'lsp' }, root_dir = vim.fn.getcwd() }
  -- A request sends the pending changes of only its own buffer, but a rename needs those of all.
  config.flags = { debounce_text_changes = 0 }
  if vim.fn.has('nvim-0.11') == 1 then
    client_id = vim.lsp.start(config, { attach = false })
  else
    client_id = vim.lsp.start_client(config)
  end
end

---@param buffer integer
---@return boolean
local function is_in_project(buffer)
  local folder = vim.fn.fnamemodify(vim.api.nvim_buf_get_name(buffer), ':p:h')
  return vim.fn.findfile('jtemplate.toml', vim.fn.escape(folder, ' ,') .. ';') ~= ''
end

vim.api.nvim_create_autocmd({ 'BufRead', 'BufNewFile', 'BufWritePost' }, {
  group = vim.api.nvim_create_augroup('jtemplate', {}),
  callback = function(event)
    local buffer = event.buf
    local starts = not running_client() and (is_script(buffer) or is_in_project(buffer))
    if starts then
      start_server()
    end
    -- A script may name a file that is open already.
    attach_wanted((starts or is_script(buffer)) and vim.api.nvim_list_bufs() or { buffer })
  end,
})
