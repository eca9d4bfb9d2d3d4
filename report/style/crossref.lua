-- Numbers sections, figures, tables, equations and statements as Quarto does, and resolves
-- references to them. For Typst it emits the calls that Quarto emits. It runs before citeproc.

local FOR_TYPST = FORMAT:find("typst") ~= nil
local WORDS = {
  sec = "Section", fig = "Figure", tbl = "Table", eq = "Equation",
  thm = "Theorem", lem = "Lemma", cor = "Corollary", prp = "Proposition", def = "Definition",
}
local FLOATS_AND_HEADS = { sec = true, fig = true, tbl = true, eq = true }

local numbers, totals, outline = {}, {}, {}

local function prefix_of(label)
  local prefix = label:match("^(%l+)%-")
  return WORDS[prefix] and prefix or nil
end

local function assign(label, number)
  if numbers[label] then error("the label #" .. label .. " is used twice.", 0) end
  local prefix = prefix_of(label)
  totals[prefix] = (totals[prefix] or 0) + 1
  numbers[label] = number or tostring(totals[prefix])
  return numbers[label]
end

-- Inlines from a mixture of Typst source (strings) and lists of inlines.
local function typst(...)
  local inlines = pandoc.Inlines({})
  for _, part in ipairs({ ... }) do
    inlines:extend(type(part) == "string" and { pandoc.RawInline("typst", part) } or part)
  end
  return inlines
end

local function between(opening, blocks, closing)
  return pandoc.Blocks({ pandoc.Plain(opening) }) .. pandoc.Blocks(blocks) .. pandoc.Blocks({ pandoc.Plain(closing) })
end

local function run_in(div, head)
  local first = div.content[1]
  if first and first.t == "Para" then
    first.content = head .. pandoc.Inlines({ pandoc.Space() }) .. first.content
  else
    div.content:insert(1, pandoc.Para(head))
  end
  return div
end

local function statement(div, prefix)
  local name = div.attributes.name and pandoc.Inlines(div.attributes.name)
  div.attributes.name = nil
  if div.content[1] and div.content[1].t == "Header" then name = div.content:remove(1).content end
  local number = assign(div.identifier)
  if FOR_TYPST then
    local call = "#" .. WORDS[prefix]:lower()
    local opening = name and typst(call .. "(title: [", name, "])[") or typst(call .. "()[")
    return between(opening, div.content, typst("] <" .. div.identifier .. ">"))
  end
  local head = pandoc.Inlines(WORDS[prefix] .. " " .. number)
  if name then head = head .. pandoc.Inlines(" (") .. name .. pandoc.Inlines(")") end
  div.classes:insert("theorem")
  return run_in(div, pandoc.Inlines({ pandoc.Strong(head .. pandoc.Inlines(".")) }))
end

local function div_element(div)
  local prefix = prefix_of(div.identifier)
  if prefix and not FLOATS_AND_HEADS[prefix] then return statement(div, prefix) end
  local word = div.classes:includes("proof") and "Proof" or div.classes:includes("remark") and "Remark"
  if word then return run_in(div, pandoc.Inlines({ pandoc.Emph(word), pandoc.Str(".") })) end
end

local function heading(header)
  if header.classes:includes("unnumbered") then return end
  local path = {}
  for level = 1, header.level do path[level] = outline[level] or 0 end
  path[header.level] = path[header.level] + 1
  outline = path
  if prefix_of(header.identifier) == "sec" then assign(header.identifier, table.concat(path, ".")) end
end

local function equations(inlines)
  for k = 1, #inlines do
    local maths, after = inlines[k], inlines[k + 2]
    local label = after and maths.t == "Math" and maths.mathtype == "DisplayMath"
      and after.t == "Str" and after.text:match("^{#(eq%-[%w_-]+)}$")
    if label then
      local number = pandoc.Span("(" .. assign(label) .. ")")
      inlines:remove(k + 2)
      inlines:remove(k + 1)
      inlines[k] = FOR_TYPST
          and pandoc.Span(typst("#math.equation(block: true, numbering: equation-numbering, [ ", { maths }, " ])<" .. label .. ">"))
        or pandoc.Span({ maths, number }, { id = label, class = "equation" })
    end
  end
  return inlines
end

-- Handing every word to Lua would take a third of Pandoc's time.
local function paragraph(block)
  if pandoc.utils.stringify(block):find("{#eq-", 1, true) then return block:walk({ Inlines = equations }) end
end

-- In HTML a wide figure or table scrolls by itself, under or over a caption that stays put.
local function float(label, blocks, caption)
  local prefix, number = prefix_of(label), assign(label)
  local text = pandoc.utils.blocks_to_inlines(caption.long)
  if FOR_TYPST then
    local side = prefix == "tbl" and "top" or "bottom"
    local tail = ('\n]), kind: "quarto-float-%s", supplement: "%s")\n<%s>'):format(prefix, WORDS[prefix], label)
    return between(typst("#figure(["), blocks, typst("], caption: figure.caption(position: " .. side .. ", [\n", text, tail))
  end
  local function html(source) return pandoc.RawBlock("html", source) end
  local head = pandoc.Inlines({ pandoc.Strong(WORDS[prefix] .. "\u{a0}" .. number .. "."), pandoc.Space() })
  local parts = pandoc.Blocks({ html("<figcaption>"), pandoc.Plain(head .. text), html("</figcaption>") })
  parts:insert(prefix == "tbl" and 4 or 1, pandoc.Div(blocks, { class = "scroll", tabindex = "0" }))
  return pandoc.Blocks({ html('<figure id="' .. label .. '">') }) .. parts .. pandoc.Blocks({ html("</figure>") })
end

local function described(image)
  local alt = image.attributes["fig-alt"]
  if not alt then return end
  if FOR_TYPST then -- Pandoc's own writer would drop the alt text
    local function quoted(text) return '"' .. text:gsub('["\\]', "\\%0") .. '"' end
    local sizes = ""
    for _, side in ipairs({ "width", "height" }) do
      local size = image.attributes[side]
      local pixels = size and size:match("^([%d.]+)p?x?$")
      if size then sizes = sizes .. ", " .. side .. ": " .. (pixels and 0.75 * pixels .. "pt" or size) end
    end
    return typst("#box(image(" .. quoted(image.src) .. ", alt: " .. quoted(alt) .. sizes .. "))")
  end
  image.caption, image.attributes["fig-alt"] = pandoc.Inlines(alt), nil
  return image
end

local function figure(element)
  if prefix_of(element.identifier) ~= "fig" then
    if not FOR_TYPST then return end
    local caption = pandoc.utils.blocks_to_inlines(element.caption.long) -- it takes no number
    local content = element.content:walk({ Image = described })
    return between(typst("#block(width: 100%, breakable: false, align(center)["), content, typst("\n\n#text(9.5pt)[", caption, "]])"))
  end
  return float(element.identifier, element.content:walk({ Image = described }), element.caption)
end

local function table_element(element)
  if prefix_of(element.identifier) ~= "tbl" then
    if not FOR_TYPST then return end
    local caption = pandoc.utils.blocks_to_inlines(element.caption.long) -- it takes no number
    element.caption.long = {}
    element.classes:insert("typst:no-figure")
    return between(typst("#block(width: 100%, align(center)[#block(sticky: true, text(9.5pt)[", caption, "])"), { element }, typst("])"))
  end
  local label, caption = element.identifier, { long = element.caption.long }
  element.identifier, element.caption.long = "", {}
  if FOR_TYPST then element.classes:insert("typst:no-figure") end
  return float(label, { element }, caption)
end

local function reference(cite)
  local first = cite.citations[1].id
  for _, item in ipairs(cite.citations) do
    if prefix_of(item.id:lower()) and not prefix_of(item.id) then
      error("the capital in @" .. item.id .. " works only in Quarto. Write it in lower case.", 0)
    end
  end
  if not prefix_of(first) then return end
  local inlines = pandoc.Inlines({})
  for k, item in ipairs(cite.citations) do
    if not numbers[item.id] then error("unresolved cross-reference @" .. item.id .. ".", 0) end
    if #item.prefix + #item.suffix > 0 then
      error("text inside [… @" .. item.id .. "] works only in Quarto. Put it before [-@" .. item.id .. "].", 0)
    end
    local word = item.mode == "SuppressAuthor" and "" or WORDS[prefix_of(item.id)]
    if k > 1 then inlines:extend(pandoc.Inlines(", ")) end
    inlines:extend(
      FOR_TYPST and typst("#ref(<" .. item.id .. ">, supplement: [" .. word .. "])")
        or { pandoc.Link(word .. (word == "" and "" or "\u{a0}") .. numbers[item.id], "#" .. item.id) }
    )
  end
  return inlines
end

-- A browser would break the line between a formula and the comma after it.
local function keep_punctuation(inlines)
  local changed
  for k = #inlines - 1, 1, -1 do
    local maths = inlines[k]
    if maths.t == "Math" and maths.mathtype == "InlineMath" and inlines[k + 1].t == "Str" then
      inlines[k] = pandoc.Span({ maths, inlines:remove(k + 1) }, { class = "unbroken" })
      changed = inlines
    end
  end
  return changed
end

-- Statements go first, since their titles are headings that must not be counted as sections.
return {
  { Div = div_element },
  { Para = paragraph, Plain = paragraph },
  { Header = heading, Figure = figure, Table = table_element },
  { Cite = reference, Inlines = not FOR_TYPST and keep_punctuation or nil },
}
