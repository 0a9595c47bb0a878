-- Marks what Pandoc's CSL-JSON writer would drop. conversion.py turns the marks into rich text.
local KEEP_CASE, END_KEEP_CASE = "\u{FDD0}", "\u{FDD1}"
local LOSS, TEX, END_TEX = "\u{FDD2}", "\u{FDD3}", "\u{FDD4}"
local HTML, END_HTML = "\u{FDD5}", "\u{FDD6}"
-- Named because the default differs: the newest Pandoc writes MathML, which holds the TeX too.
local PLAIN_MATH = { html_math_method = "plain" }

local function between(opening, inlines, closing)
  local all = pandoc.List({ pandoc.Str(opening) })
  all:extend(inlines)
  all:insert(pandoc.Str(closing))
  return all
end

-- The writer would change quotes and brackets in marked text; it leaves digits alone.
local function hex(text)
  return (text:gsub(".", function(byte) return string.format("%02x", byte:byte()) end))
end

-- LaTeX's default font lacks these, so they are written as math or code. They have no case to keep.
local function is_sign(text) return text:match('^[<>|"]$') end

function Span(span)
  if is_sign(pandoc.utils.stringify(span)) then return span.content end
  if span.classes:includes("nocase") then
    return between(KEEP_CASE, span.content, END_KEEP_CASE)
  end
end

function Math(math)
  if is_sign(math.text) then return pandoc.Str(math.text) end
  local alone = pandoc.Pandoc({ pandoc.Plain({ pandoc.Math("InlineMath", math.text) }) })
  local html = pandoc.write(alone, "html", PLAIN_MATH)
  return pandoc.Str(LOSS .. KEEP_CASE .. HTML .. hex(html) .. END_HTML .. END_KEEP_CASE)
end

function Code(code)
  if is_sign(code.text) then return pandoc.Str(code.text) end
  return pandoc.Str(KEEP_CASE .. code.text .. END_KEEP_CASE)
end

function Link(link)
  if pandoc.utils.stringify(link.content) == link.target then
    return between(KEEP_CASE, link.content, END_KEEP_CASE)
  end
  return between(LOSS, link.content, "")
end

function RawInline(raw)
  if raw.format == "html" then
    return pandoc.Str(HTML .. hex(raw.text) .. END_HTML)
  end
  return pandoc.Str(LOSS .. TEX .. hex(raw.text) .. END_TEX)
end
