-- Runs after citeproc, and adds the abstracts and notes as Pandoc has read them.
local function inlines(value)
  return pandoc.MetaInlines(pandoc.Inlines(type(value) == "number" and tostring(value) or value or {}))
end

function Pandoc(document)
  local annotations = {}
  for _, work in ipairs(pandoc.utils.references(document)) do
    annotations[work.id] = pandoc.MetaMap({ abstract = inlines(work.abstract), note = inlines(work.note) })
  end
  document.meta.refman_annotations = pandoc.MetaMap(annotations)
  return document
end
