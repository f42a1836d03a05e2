-- Edits a.fs through Neovim's own client. The status is 1 if an answer is wrong.

local function await(what, holds)
  assert(vim.wait(30000, holds, 5), 'no ' .. what)
end

local function ask(method, more)
  local params = vim.tbl_extend('force', vim.lsp.util.make_position_params(0, 'utf-16'), more or {})
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, 'textDocument/' .. method, params, 30000)))
  return assert(answer.result, method .. ' has failed')
end

local function edit()
  await('server', vim.lsp.buf.server_ready or function() return #vim.lsp.get_clients() > 0 end)
  vim.api.nvim_buf_set_lines(0, 2, 2, true, { '.( 😀) sqare' })
  await('diagnostic', function() return #vim.diagnostic.get(0) == 1 end)
  local found = vim.diagnostic.get(0)[1]
  assert(found.lnum == 2 and found.col == #'.( 😀) ' and found.message:find('did you mean: square'), vim.inspect(found))
  vim.api.nvim_buf_set_lines(0, 2, 3, true, {})
  await('end of the diagnostic', function() return #vim.diagnostic.get(0) == 0 end)

  vim.api.nvim_win_set_cursor(0, { 2, #'.( 😀) 3 squ' })
  assert(ask('hover').contents.value:find('square ( n -- n2 )', 1, true))
  assert(ask('definition').range.start.line == 0)
  assert(#ask('references', { context = { includeDeclaration = true } }) == 2)
  assert(ask('documentSymbol')[1].name == 'square')
  assert(ask('completion').items[1].label == 'square')
  assert(#ask('semanticTokens/full').data == 5 * 11)
  vim.lsp.util.apply_workspace_edit(ask('rename', { newName = 'sq' }), 'utf-16')
  vim.cmd('write')
end

local ok, problem = pcall(edit)
io.stderr:write(ok and '' or problem)
vim.cmd(ok and 'qall!' or 'cquit')
