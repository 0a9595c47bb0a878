-- Runs citeproc on several documents in one process. Each is a Div, with its metadata in `each`.
function Pandoc(batch)
  for number, div in ipairs(batch.blocks) do
    local result = pandoc.utils.citeproc(pandoc.Pandoc(div.content, batch.meta.each[number]))
    div.content, batch.meta.each[number] = result.blocks, result.meta
  end
  return batch
end
