-- Refuses, by name, what only Quarto can render, so that nothing is dropped in silence.

local function refuse(feature, cure)
  error(feature .. " works only in Quarto, and the documents must render without it. " .. cure, 0)
end

local QUARTO_CLASSES = { "callout", "panel%-", "column", "content%-visible", "content%-hidden", "aside" }
local QUARTO_ATTRIBUTES = { "tbl%-colwidths", "layout", "fig%-align", "fig%-pos", "lst%-cap" }
local QUARTO_LABELS = { "exm", "exr", "cnj", "sol", "rem", "lst", "alg" }

local function check_attributes(element)
  for _, class in ipairs(element.classes) do
    for _, pattern in ipairs(QUARTO_CLASSES) do
      if class:match("^" .. pattern) then
        refuse("The class ." .. class, "Use a .remark, or a callout such as .callout-note with no label.")
      end
    end
  end
  for name in pairs(element.attributes) do
    for _, pattern in ipairs(QUARTO_ATTRIBUTES) do
      if name:match("^" .. pattern) then refuse("The attribute " .. name, "Remove it.") end
    end
  end
  for _, prefix in ipairs(QUARTO_LABELS) do
    if element.identifier:match("^" .. prefix .. "%-") then
      refuse("The label #" .. element.identifier, "Use thm-, lem-, cor-, prp- or def-.")
    end
  end
end

local function refuse_widths() refuse("The setting tbl-colwidths", "Remove it.") end

-- Pandoc leaves attributes that it cannot parse, such as [70, 30] without quotes, in the caption.
local function check_table(element)
  check_attributes(element)
  if pandoc.utils.stringify(element.caption.long):match("{.*tbl%-colwidths=") then refuse_widths() end
end

local function check_code(code)
  local engine = (code.classes[1] or ""):match("^{(%a+)}$") or code.text:match("^{(%a+)}%s")
  if engine then refuse("The executable cell {" .. engine .. "}", "Compute in the pipeline.") end
end

local function check_image(image)
  check_attributes(image)
  if image.src:match("^data:") then return end
  image.src = image.src:gsub("%%(%x%x)", function(code) return string.char(tonumber(code, 16)) end)
  local file = not image.src:match("^/") and not image.src:match("%.%./") and io.open(image.src)
  if not file then
    error("there is no picture " .. image.src .. ". Save it as PNG, JPEG or SVG in report/figures/, "
      .. "and call it figures/NAME in the text.", 0)
  end
  file:close()
  return image
end

local function check_raw(raw)
  if raw.text:match('^<p class="quarto%-front">') then return {} end -- our own template has it
  if raw.format == "tex" or raw.format == "latex" then
    if not raw.text:match("^\\newcommand") then
      error("The raw LaTeX " .. raw.text:sub(1, 40) .. " would be dropped. Use Markdown or $…$.", 0)
    end
  end
end

return { {
  Div = function(div)
    check_attributes(div)
    if div.identifier:match("^fig%-") or div.identifier:match("^tbl%-") then
      refuse("The div #" .. div.identifier, "Label an image or a pipe table directly.")
    end
  end,
  Span = check_attributes,
  Image = check_image,
  Table = check_table,
  Meta = function(meta)
    if meta["tbl-colwidths"] ~= nil then refuse_widths() end
  end,
  Code = check_code,
  CodeBlock = check_code,
  RawInline = check_raw,
  RawBlock = check_raw,
} }
