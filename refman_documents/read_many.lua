-- Parses the Markdown of each code block as a document of its own, to save starting Pandoc for each.
-- The result has a Div for each document, and their metadata in the list `each`.

function Pandoc(doc)
  local blocks, each = {}, {}
  for number, block in ipairs(doc.blocks) do
    local parsed = pandoc.read(block.text, "markdown")
    blocks[number], each[number] = pandoc.Div(parsed.blocks), pandoc.MetaMap(parsed.meta)
  end
  return pandoc.Pandoc(blocks, { each = pandoc.MetaList(each) })
end
