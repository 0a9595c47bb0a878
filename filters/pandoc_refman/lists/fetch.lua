-- Prints a style that is a URL, as Pandoc would get it for citeproc.
function Pandoc()
  local _, text = pandoc.mediabag.fetch(os.getenv("STYLE_TO_FETCH"))
  io.stdout:write(text)
end
