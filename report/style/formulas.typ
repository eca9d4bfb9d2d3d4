// Where a formula in a line of text may break: nowhere if it is short, and not inside brackets.

// What cannot break, and is longer than this, is set smaller.
#let LONGEST = 36em
#let SPACED = "=<>≤≥≠≈→+−-×∈".clusters()

// Roughly, in letters. Measuring every formula would add a fifth to the time of a document.
#let width-of(part) = {
  if type(part.at("text", default: none)) == str { return if part.text in SPACED { 2.5 } else { part.text.clusters().len() } }
  let inner(key) = if type(part.at(key, default: none)) == content { width-of(part.at(key)) } else { 0 }
  if part.has("children") { return part.children.map(width-of).sum(default: 0) }
  if part.has("base") { return inner("base") + 0.6 * calc.max(inner("t"), inner("b")) }
  if part.has("num") { return 0.7 * calc.max(inner("num"), inner("denom")) }
  inner("body") + inner("text") + inner("child") + inner("radicand")
}

// How a part changes the depth of brackets. A closing one may carry a power.
#let step(part) = {
  let mark = part.at("base", default: part).at("text", default: none)
  if mark in ("(", "[", "{") { 1 } else if mark in (")", "]", "}") { -1 } else { 0 }
}

// A formula made here has no supplement, so that the rule passes over it. It has its size already.
#let remade(body) = math.equation(text(size: 1em / 0.96, body), supplement: [])

// The parts of a formula, with each short bracket in a box.
#let with-whole-brackets(formula) = {
  let (parts, open, depth) = ((), (), 0)
  for part in formula.body.at("children", default: (formula.body,)) {
    depth += step(part)
    open.push(part)
    if depth > 0 { continue }
    let is-bracket = open.len() > 1 or part.func() == math.lr
    let is-kept = is-bracket and width-of(open.join()) < 18
    // A box would keep the spaces beside it, which mathematics otherwise ignores.
    if is-kept and parts.at(-1, default: none) == [ ] { let _ = parts.pop() }
    let follows-box = parts != () and parts.last().func() == box
    if not (follows-box and open == ([ ],)) { parts.push(if is-kept { box(remade(open.join())) } else { open.join() }) }
    (open, depth) = ((), 0)
  }
  (parts + open).map(part => part.at("children", default: part)).flatten()
}

// The signs, after which a line may end, and the stretches between them.
#let terms-of(parts) = {
  let terms = ((),)
  for part in parts {
    if part.at("text", default: none) in SPACED { terms += ((part,), ()) } else { terms.last().push(part) }
  }
  terms.filter(term => term != ()).map(array.join)
}

// The width of the widest of those, which may lie inside a long bracket.
#let widest-term(parts) = {
  let opened(part) = if part.func() == math.lr { part.body.at("children", default: (part.body,)).map(opened) } else { part }
  calc.max(0pt, ..terms-of(parts.map(opened).flatten()).map(term => measure(remade(term)).width))
}

#let fitted(term) = {
  let fit = if width-of(term) > 30 { LONGEST.to-absolute() / widest-term(term.at("children", default: (term,))) } else { 1 }
  if fit < 1 { box(remade(text(size: fit * 1em, term))) } else { term }
}

// The narrowest column that holds a formula: its widest term, and the sign after it.
#let least-width(formula) = if width-of(formula.body) < 18 { measure(formula).width } else {
  calc.min(widest-term(with-whole-brackets(formula)), LONGEST.to-absolute()) + 1.5em.to-absolute()
}

// Captions and tables have smaller type, and shorter lines to fill.
#let unbroken(formula) = {
  if formula.supplement == [] { return formula }
  let width = width-of(formula.body)
  if width < 10 { return box(formula) }
  context {
    let widest = if text.size > 10pt { 18 } else { 10 }
    if width < widest { return box(formula) }
    let body = terms-of(with-whole-brackets(formula)).map(fitted).join()
    if body == formula.body { formula } else { remade(body) }
  }
}
