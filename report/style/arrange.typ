// Lets a figure or table that would leave a gap at the foot of a page wait until there is room, but
// no longer than to the end of its section. Typst's own floats go to the top or bottom of a page,
// and so fall inside proofs and under other sections.
//
// Only the order of whole paragraphs and figures is chosen here, and how far a picture shrinks.
// Typst alone spaces them and breaks the pages, so a wrong estimate costs only white space.

#let FLOATS = ("quarto-float-fig", "quarto-float-tbl")
#let SMALLEST = 0.85
#let RESERVE = 2pt

// Paragraphs, and each figure, heading and block by itself. Pandoc makes a block of each proof.
#let runs-of(body) = {
  let runs = ((),)
  for child in body.at("children", default: (body,)) {
    if child.func() in (figure, heading, block, pagebreak) {
      runs += ((child,), ())
    } else if child.func() == parbreak {
      runs.push(())
    } else {
      runs.last().push(child)
    }
  }
  runs.filter(run => run.any(child => child != [ ]))
}

// A displayed equation stays on the page of its sentence, unless the paragraph is long.
#let with-its-sentence(body) = layout(space => {
  block(width: 100%, breakable: measure(body, width: space.width).height > 7cm, body)
})

#let described(k, run, statements) = {
  let first = run.first()
  let kind = if first.func() == figure { first.at("kind", default: none) }
  let is-heading = first.func() == heading
  // Raw Typst may break or restyle the page, and then cannot be measured.
  let is-raw = run.any(it => it.func() == pagebreak or it.has("styles"))
  let has-display = not is-raw and run.any(it => it.func() == math.equation and it.at("block", default: false))
  (
    body: if has-display { with-its-sentence(run.join()) } else { run.join() } + parbreak(),
    float: if kind in FLOATS { kind },
    pictures: if kind == FLOATS.first() { ((k, first.body),) } else { () },
    is-raw: is-raw,
    // The subsections of the assignment's points have no numbers, and keep their figures too.
    starts-section: is-heading and (first.at("depth", default: 1) == 1 or first.has("numbering")),
    sticks: is-heading or kind in statements,
  )
}

#let shrunk(body, share) = if share == 1 { body } else {
  show image: it => layout(space => scale(share * 100%, reflow: true, box(width: space.width, it)))
  body
}

// The place in `parts` and the scale of each, in the order in which they are set.
#let planned(parts, area, tables-break) = {
  // A page that holds more than was planned does little harm, so the plan errs on that side.
  let room = area.height - 0.5pt
  let height(body) = measure(body, width: area.width).height
  // How much stays on the first page. Typst breaks columns just as it breaks pages, and gives the
  // height of the tallest, so the first is padded.
  let staying(body) = {
    let padded = columns(2, gutter: 0pt, block(height: room, below: 0pt) + body)
    measure(padded, width: 2 * area.width, height: 2 * room).height - room
  }
  let blank(y, part) = block(height: y, below: if part.float == none { auto } else { 1.3em })

  // A sheet is a page so far: a blank as tall as its text, then any heading or statement that waits
  // for what follows. It knows which pictures are on it.
  let fresh = (blank: none, held: none, pictures: ())
  let starts-on(sheet, part) = staying(sheet.blank + sheet.held + part.body) > height(sheet.blank) + 1pt
  let after(sheet, part) = {
    if part.is-raw { return fresh }
    let both = sheet.blank + sheet.held + part.body
    let y = height(both)
    if y > room {
      if sheet.blank != none and not starts-on(sheet, part) { return after(fresh + (held: sheet.held), part) }
      let repeated-header = if part.float == FLOATS.last() { 20pt } else { 0pt }
      y = calc.rem((y - staying(both) - par.leading.to-absolute() + repeated-header).pt(), room.pt()) * 1pt
      sheet = fresh
    } else if part.sticks { return sheet + (held: sheet.held + part.body) }
    (blank: blank(y, part), held: none, pictures: sheet.pictures + part.pictures)
  }

  let (order, scales) = ((), (1,) * parts.len())
  let (sheet, waiting) = (fresh, ())
  for (k, part) in (..parts, none).enumerate() {
    if part != none and part.float != none {
      waiting.push(k)
      continue
    }
    let ends-section = part == none or part.starts-section or part.is-raw
    // At the end of a section, first those that fit, and then the rest whether they do or not.
    let turns = if ends-section or sheet.held == none { waiting.map(j => (j, false)) } else { () }
    if ends-section { turns += waiting.map(j => (j, true)) }
    let blocked = ()
    for (j, must) in turns {
      let float = parts.at(j)
      // Figures keep their order and so do tables, but one kind may pass the other.
      if j not in waiting or (float.float in blocked and not must) { continue }
      let excess = height(sheet.blank + sheet.held + float.body) - room
      // A picture that just fails to fit shrinks. If it cannot wait, so do the others on the page.
      let giving = float.pictures + if ends-section { sheet.pictures }
      let spare = giving.map(((i, picture)) => (scales.at(i) - SMALLEST) * height(picture)).sum(default: 0pt)
      // The reserve is for an error in the estimate, which here would cost the height of the figure.
      if giving != () and -RESERVE < excess and excess + RESERVE <= spare {
        for (i, _) in giving { scales.at(i) -= (excess + RESERVE) / spare * (scales.at(i) - SMALLEST) }
        sheet = (blank: blank(room - RESERVE, float), held: none, pictures: sheet.pictures + float.pictures)
      } else if excess <= 0pt or must or (tables-break and starts-on(sheet, float)) {
        sheet = after(sheet, float)
      } else {
        blocked.push(float.float)
        continue
      }
      order.push(j)
      waiting = waiting.filter(i => i != j)
    }
    if part == none { break }
    order.push(k)
    sheet = after(sheet, part)
  }
  order.map(k => (k, scales.at(k)))
}

// Typst lays a document out several times. The first, in the order of the source, settles the
// references and finds the size of the text area. The second plans, and leaves its plan for the rest.
#let arrange(body, statements: (), tables-break: false) = {
  let parts = runs-of(body).enumerate().map(((k, run)) => described(k, run, statements))
  place(layout(area => [#metadata(area)<arranged-area>]))
  context {
    let kept = query(<arranged-order>).map(it => it.value).at(0, default: none)
    let area = query(<arranged-area>).map(it => it.value).at(0, default: none)
    let order = if kept == none and area != none { planned(parts, area, tables-break) } else { kept }
    [#metadata(order)<arranged-order>]
    if order == none { order = range(parts.len()).map(k => (k, 1)) }
    for (k, share) in order { shrunk(parts.at(k).body, share) }
  }
}
