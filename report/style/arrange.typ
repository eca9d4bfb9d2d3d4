// Lets a figure or table that would leave a gap at the foot of a page wait until there is room, but
// no longer than to the end of its section. Typst's own floats go to the top or bottom of a page,
// and so fall inside proofs and under other sections.
//
// Only the order of whole paragraphs and figures is chosen here, and how far a picture shrinks.
// Typst alone spaces them and breaks the pages, so a wrong estimate costs only white space.

#let FLOATS = ("quarto-float-fig", "quarto-float-tbl")
#let MOST-SHRUNK = 0.15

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

#let described(run, statements) = {
  let first = run.first()
  let kind = if first.func() == figure { first.at("kind", default: none) }
  let is-heading = first.func() == heading
  (
    body: run.join() + parbreak(),
    float: if kind in FLOATS { kind },
    picture: if kind == FLOATS.first() { first.body },
    // Raw Typst may break or restyle the page, and then cannot be measured.
    is-raw: run.any(it => it.func() == pagebreak or it.has("styles")),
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
  // Pages that run ahead of the plan lose nothing by it, so it errs on that side.
  let room = area.height - 2pt
  let height(body) = measure(body, width: area.width).height
  let filled(y, below: auto) = block(height: y, below: below)

  // Sets a part after what is on the page. Typst itself says how much of the two stays there.
  let after(sheet, part) = {
    if part.is-raw { return (sheet: none, stays: 0pt) }
    let both = sheet + part.body
    let y = height(both)
    if y <= room and part.sticks { return (sheet: both, stays: y) }
    let stays = y
    if y > room {
      stays = measure(columns(2, gutter: 0pt, both), width: 2 * area.width, height: room).height
      let header = if part.float == FLOATS.last() and stays > height(sheet) + 1pt { 20pt } else { 0pt }
      y = calc.rem((y - stays - par.leading.to-absolute() + header).pt(), room.pt()) * 1pt
    }
    (sheet: filled(y, below: if part.float == none { auto } else { 1.3em }), stays: stays)
  }

  // The scale at which a figure or table can start on this page, if there is one.
  let scale-to-fit(sheet, part) = {
    let excess = height(sheet + part.body) - room
    if excess <= 0pt { return 1 }
    if part.picture == none {
      return if tables-break and after(sheet, part).stays > height(sheet) + 1pt { 1 }
    }
    let share = 1 - (excess + 1pt) / calc.max(height(part.picture), 1pt)
    if share >= 1 - MOST-SHRUNK { share }
  }

  let (order, sheet, waiting, is-joined) = ((), none, (), false)
  for (k, part) in (..parts, none).enumerate() {
    if part != none and part.float != none {
      waiting.push(k)
      continue
    }
    let ends-section = part == none or part.starts-section or part.is-raw
    while waiting != () and (ends-section or not is-joined) {
      // Figures keep their order and so do tables, but one kind may pass the other.
      let heads = waiting.dedup(key: j => parts.at(j).float)
      let next = heads.map(j => (j, scale-to-fit(sheet, parts.at(j)))).find(it => it.last() != none)
      if next == none and not ends-section and after(sheet, part).stays > height(sheet) + 1pt { break }
      let (j, share) = if next == none { (waiting.first(), 1) } else { next }
      order.push((j, share))
      waiting = waiting.filter(it => it != j)
      sheet = after(sheet, parts.at(j) + (body: shrunk(parts.at(j).body, share))).sheet
    }
    if part == none { break }
    order.push((k, 1))
    (sheet, is-joined) = (after(sheet, part).sheet, part.sticks)
  }
  order
}

// Typst lays a document out several times. The first, in the order of the source, settles the
// references and finds the size of the text area. The second plans, and leaves its plan for the rest.
#let arrange(body, statements: (), tables-break: false) = {
  let parts = runs-of(body).map(run => described(run, statements))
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
