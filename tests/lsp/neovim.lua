-- Drives Neovim as an author would, and writes what it saw to seen.json.
local editor = vim.fn.jobstart({ "nvim", "--embed", "--headless", "-n", "-u", "init.lua", "paper.md" }, { rpc = true })

local function wait_for(code)
  local result
  local is_done = vim.wait(60000, function()
    result = vim.rpcrequest(editor, "nvim_exec_lua", code, {})
    return result ~= vim.NIL and result ~= false
  end, 100)
  assert(is_done, "timed out: " .. code)
  return result
end

local function press(keys)
  vim.rpcrequest(editor, "nvim_input", keys)
end

local seen = {}
seen.diagnostic = wait_for("return vim.diagnostic.get(0)[1]")

press("A [@")
wait_for("return vim.fn.pumvisible() == 1")
press("nucleic")
seen.offers = wait_for([[
  local items = vim.fn.complete_info({ "matches" }).matches or {}
  return #items == 1 and vim.api.nvim_get_current_line():find("nucleic") and items
]])
press("<C-n><C-y>]<Esc>h")
seen.line = wait_for("return vim.fn.mode() == 'n' and vim.api.nvim_get_current_line()")

press("K")
seen.hover = wait_for([[
  local window = vim.b.lsp_floating_preview
  return window and vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, false)
]])

vim.fn.writefile({ vim.json.encode(seen) }, "seen.json")
vim.fn.jobstop(editor)
