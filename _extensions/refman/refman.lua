-- Runs the filter pandoc-refman inside Quarto, and tells it what only Quarto knows.
-- The decisions are made in pandoc_refman/build/quarto.py, so that an old copy of this file stays right.

local function stop(message)
  io.stderr:write(message)
  os.exit(1)
end

local function find_program()
  local is_windows = pandoc.system.os == "mingw32"
  for _, folder in ipairs(pandoc.path.split_search_path(os.getenv("PATH") or "")) do
    local path = pandoc.path.join({ folder, is_windows and "pandoc-refman.exe" or "pandoc-refman" })
    -- An empty entry or "." would mean a file in the project.
    local file = not folder:match("^%.?[/\\]*$") and io.open(path)
    if file then
      file:close()
      return path
    end
  end
  stop("refman: error: pandoc-refman is not on PATH; install refman, or activate its environment\n")
end

function Pandoc(doc)
  doc.meta["refman_quarto"] = {
    input = pandoc.MetaString(quarto.doc.input_file),
    ["cite-method"] = pandoc.MetaString(quarto.doc.cite_method() or ""),
  }
  local is_done, result = pcall(pandoc.utils.run_json_filter, doc, find_program(), { FORMAT })
  if not is_done then
    stop("refman: the render stops here, as pandoc-refman has failed\n")
  end
  local needs_citeproc = result.meta["refman_citeproc"]
  result.meta["refman_quarto"], result.meta["refman_citeproc"] = nil, nil
  return needs_citeproc and pandoc.utils.citeproc(result) or result
end
