$-- The Pandoc template of the PDFs, for Quarto and the embedded route alike. The names defined at
$-- the top are those that Quarto's output calls. It has no header-includes, since Quarto would put
$-- there an import that needs the network.
#let sect = sym.inter
#let equation-numbering = "(1)"
#let horizontalrule = line(length: 100%, stroke: 0.5pt)
#let statements = (
  thm: "Theorem", lem: "Lemma", cor: "Corollary", prp: "Proposition", def: "Definition",
)
#let statement(kind) = (title: none, body) => figure(
  kind: kind, supplement: statements.at(kind), outlined: false,
  {
    strong[#statements.at(kind) #context counter(figure.where(kind: kind)).display()]
    if title != none [ (#title)]
    [*.* #body]
  },
)
#let theorem = statement("thm")
#let lemma = statement("lem")
#let corollary = statement("cor")
#let proposition = statement("prp")
#let definition = statement("def")

#let accent-colour = rgb("#1F4E79")

#let boxed(kind, body) = {
  let colours = (note: accent-colour, tip: rgb("#00795A"), warning: rgb("#B87500"))
  let colour = colours.at(kind, default: rgb("#B84400"))
  block(width: 100%, inset: 0.7em, fill: colour.lighten(92%), stroke: (left: 2pt + colour), {
    set par(spacing: 0.7em)
    body
  })
}

// Kept on one page, unless it is so tall that it might not fit there.
#let kept-whole(body) = layout(space => {
  let is-tall = measure(body, width: space.width).height > 0.8 * space.height
  block(width: 100%, breakable: is-tall, body)
})
#let breakable-anywhere(word) = word.text.clusters().join(sym.zws)

// An invisible frame round the text, from which the check of the finished PDF learns the margins.
#let text-area = context {
  let given = if type(page.margin) == dictionary { page.margin } else { (:) }
  let rest = if type(page.margin) == dictionary { auto } else { page.margin }
  let (near, far) = if calc.odd(here().page()) { ("inside", "outside") } else { ("outside", "inside") }
  let sides = (left: near, right: far, top: "top", bottom: "bottom").pairs().map(((side, bound)) => {
    let margin = given.at(side, default: given.at(bound, default: rest))
    (side, if margin == auto { 0pt } else { margin })
  })
  pad(..sides.to-dict(), rect(width: 100%, height: 100%, fill: white.transparentize(100%)))
}

#set document(title: [$title$], date: none)
#set page(paper: $if(letter-paper)$"us-letter"$else$"a4"$endif$, margin: (x: 2.2cm, y: 2cm), numbering: "1", background: text-area)
#set text(font: ("Libertinus Serif", "New Computer Modern"), size: $if(compact)$10.1pt$else$11pt$endif$, lang: "en", region: "gb")
#set par(justify: true, leading: 0.58em, spacing: 1.05em)
#set list(spacing: 0.8em)
#set enum(spacing: 0.8em)
#show link: set text(accent-colour)
#show ref: set text(accent-colour)
#show math.equation.where(block: true): set block(above: 0.9em, below: 0.9em, breakable: true)
#show math.equation: set text(size: 0.96em)
// A displayed formula that is wider than the text is made to fit, and a very tall one may break.
#show math.equation.where(block: true): it => layout(space => {
  let natural = measure(it)
  let (is-wide, is-tall) = (natural.width > space.width, natural.height > 10cm)
  if it.numbering != none and (is-wide or is-tall) {
    // Quarto wraps the formula in a second one, which has the number.
    let inner = it.body.at("children", default: (it.body,)).find(part => part.func() == math.equation)
    let formula = text(1em / 0.96, if inner == none { math.equation(block: true, it.body) } else { inner })
    let number = counter(math.equation).display(it.numbering)
    return block(breakable: is-tall, grid(columns: (1fr, auto), gutter: 0.5em, align: horizon, formula, number))
  }
  set text(size: 0.995em * (space.width / natural.width)) if is-wide
  block(width: 100%, breakable: is-tall, it)
})
#import "style/formulas.typ"
#show math.equation.where(block: false): formulas.unbroken
// A study's own copy of that file may be older than this function.
#let least-width = dictionary(formulas).at("least-width", default: formula => measure(formula).width)
#show regex("[^\s/\u{200b}]{32,}"): breakable-anywhere
#show "∎": mark => [#h(1fr)#sym.wj#sym.space.nobreak#box(square(size: 0.55em, stroke: 0.5pt))]

#set heading(numbering: "1.1")
#show heading.where(level: 1): set text(size: 13pt)
#show heading.where(level: 1): set block(above: 1.5em, below: 0.85em)
#show heading.where(level: 2): set text(size: 11.5pt)
#show heading.where(level: 2): set block(above: 1.3em, below: 0.75em)

#show figure: set block(breakable: true) // what must stay whole says so itself
#show figure: it => if it.kind in statements.keys() {
  block(sticky: true, kept-whole(block(
    width: 100%, inset: (left: 0.7em, y: 0.2em),
    stroke: (left: 1.2pt + accent-colour.lighten(55%)), align(left, it.body),
  )))
} else if it.kind == "quarto-float-fig" { kept-whole(it) } else { it }
// A picture leaves room on its page for a caption. The height of its own space would not tell, since
// that has no end while it is measured, and is the picture's while it is scaled.
#show image: it => layout(space => {
  let (width, height) = measure(it, width: space.width)
  if it.width != auto { width = it.width.ratio * space.width + it.width.length.to-absolute() }
  let tallest = if page.height == auto { height } else { 0.7 * page.height }
  if type(it.height) == relative and it.height.ratio != 0% {
    return if it.height.ratio <= 80% { it } else { box(height: tallest / (it.height.ratio / 100%), it) }
  }
  let fit = calc.min(space.width / calc.max(width, 1pt), tallest / calc.max(height, 1pt))
  if fit >= 1 { return it }
  let whole = box(width: space.width, height: height, align(left, it))
  scale(fit * 100%, reflow: true, box(width: width, height: height, align(left, whole)))
})

#set figure(gap: 0.7em)
#show figure.caption: it => block(width: 100%, sticky: it.position == top, {
  set text(size: 9.5pt)
  set par(leading: 0.52em)
  align(left)[*#it.supplement #context it.counter.display(it.numbering).* #it.body]
})
#show figure.where(kind: "quarto-float-fig"): set block(spacing: 1.3em)
#show figure.where(kind: "quarto-float-tbl"): set block(spacing: 1.3em)

// Pandoc shares out a table's width by the length of its source lines. Each table is set again
// with columns as wide as their content, and in smaller type if it would overflow.
#set table(inset: (x: 0.55em, y: 0.36em), stroke: none)
#set table.hline(stroke: 0.4pt)
// The width of each column with no line broken, and with every line broken that can be.
#let column-widths(it) = {
  let cells = it.children.map(child => child.at("children", default: child)).flatten()
  let rows = cells.filter(cell => cell.func() == table.cell).chunks(it.columns.len())
  range(it.columns.len()).map(k => {
    let column = table(rows: (auto,), ..rows.map(row => row.at(k, default: (body: [])).body))
    let broken = {
      show regex("[ \u{200b}]"): linebreak()
      show math.equation: formula => if formula.supplement == [] { formula } else { context box(width: least-width(formula)) }
      column
    }
    (most: measure(column).width, least: measure(broken).width)
  })
}
#show table: it => if it.rows == (auto,) { it } else {
  set text(size: 9.5pt)
  set par(justify: false, leading: 0.4em)
  show regex("[^\s\u{200b}]{28,}"): breakable-anywhere
  let with-columns(columns) = table(columns: columns, rows: (auto,), align: it.align, ..it.children)
  layout(space => {
    let (columns, room) = (it.columns.len(), 0.995 * space.width)
    let fit = calc.min(room / measure(with-columns(columns)).width, 1)
    // Before the type gets smaller than this, lines are broken. No column is narrower than a word.
    if fit < 0.72 {
      let widths = column-widths(it)
      let (most, least) = ("most", "least").map(key => widths.map(it => it.at(key)).sum())
      fit = calc.min(0.72, room / least)
      let share = (room / fit - least) / calc.max(most - least, 1pt)
      columns = widths.map(it => fit * (it.least + share * (it.most - it.least)) + 0.01pt)
    }
    set text(size: fit * 1em) if fit < 1
    let is-long = measure(text(fit * 9.5pt, with-columns(columns))).height > $if(long-tables)$7cm$else$0.5 * space.height$endif$
    block(stroke: (y: 0.7pt), inset: (y: 0.12em), spacing: 0pt, breakable: is-long, with-columns(columns))
  })
}
#show <refs>: it => {
  set text(size: 8.5pt)
  set par(leading: 0.42em, hanging-indent: 1.2em, justify: false)
  set block(spacing: 0.5em)
  it
}

#import "style/arrange.typ": arrange
#show: arrange.with(statements: statements.keys(), tables-break: $if(long-tables)$true$else$false$endif$)

#align(center, {
  set par(justify: false)
  show title: set text(size: 17pt, hyphenate: false)
  show regex("[^\s\u{200b}]{24,}"): breakable-anywhere
  title[$title$]
$if(subtitle)$
  block(text(13pt)[$subtitle$])
$endif$
$if(byline)$
  block[$for(byline)$#box(baseline: 0pt, inset: (x: 0.8em, y: 0.2em))[$byline.name$ \ #text(9.5pt)[$byline.place$#sym.zws]]$sep$ $endfor$]
$elseif(author)$
  block[$for(author)$$author$$sep$, $endfor$]
$endif$
$if(dateline)$
  block[$dateline$]
$endif$
})
$if(abstract)$
#block(inset: (x: 1.2cm, y: 0.5em), text(10pt)[*Summary.* $abstract$])
$endif$
$if(with-outline)$
#block(inset: (y: 1em), outline(title: none, depth: 1))
$endif$

$body$
