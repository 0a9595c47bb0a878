-- Runs after citeproc under `refman pandoc`, and puts the document's own `bibliography` back, so
-- that no cache path is printed. A few writers read the bibliography themselves and print no path.
local reads_it = FORMAT:match("^jats") or FORMAT:match("^bib") or FORMAT == "csljson"

function Meta(meta)
  local saved = meta.refman_saved_bibliography
  if saved ~= nil and not reads_it then
    meta.bibliography = saved.value
  end
  meta.refman_saved_bibliography = nil
  return meta
end
