const LETTERS = "ABCDEFGH"

async function loadKatex({script, fonts}) {
  for (const [name, base64] of Object.entries(fonts)) {
    const [family, variant] = name.split("-")
    const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))
    const face = {weight: variant == "Bold" ? "700" : "400", style: variant == "Italic" ? "italic" : "normal"}
    document.fonts.add(new FontFace(family, bytes, face))
  }
  const src = new URL(script, document.querySelector('script[src*="/panel.min.js"]').src)
  await new Promise((done) => document.head.append(h("script", {src, onload: done, onerror: done})))
}

// See lessons/prose.py. KaTeX follows no link and loads no image unless it is told to trust its input.
function prose(node) {
  if (Array.isArray(node)) return node.flatMap(prose)
  if (typeof node == "string") return typeset(node)
  if (node.tag) {
    const link = node.href && {href: node.href, ...(node.href[0] != "?" && {target: "_blank", rel: "noopener"})}
    return h(node.tag, link || {}, prose(node.children))
  }
  const formula = h("span", {class: node.display ? "formula" : null}, node.math)
  const options = {displayMode: node.display, throwOnError: false, strict: false, maxSize: 20, errorColor: "var(--alarm)"}
  window.katex?.render(node.math, formula, options)
  return formula
}

export function render({model, el}) {
  const send = (action, value = null) => model.send_msg({action, value})
  const button = (action, attributes, ...children) =>
    h("button", {"data-key": action, onclick: () => send(action), ...attributes}, ...children)
  const tool = (action, label, name) => explain(button(action, {class: "tool", "aria-label": label}, icon(name)), label)

  // Kept here too, so that a mark follows the keyboard at once.
  let chosen = null
  let place = null

  function header({number, title, step, steps}) {
    const dots = Array.from({length: steps > 1 ? steps : 0}, (_, i) => h("button", {
      class: "dot", "data-key": `step-${i}`, "aria-label": `Step ${i + 1} of ${steps}`,
      "aria-current": i == step ? "step" : null, onclick: () => send("step", i),
    }, i + 1))
    return h("header", {},
      h("div", {class: "top"},
        h("span", {class: "number"}, `Lesson ${number}`), dots, h("span", {class: "space"}),
        button("link", {class: "tool", "aria-label": "Copy this lesson's link", title: "Copy this lesson's link",
          onclick: () => send("link", location.origin + location.pathname)}, icon("link")),
        tool("leave", "Leave the lesson", "close")),
      h("h2", {tabindex: -1, "data-key": "title"}, typeset(title)))
  }

  function question({text, question, choices}) {
    const options = choices.map((choice, i) => h("label", {class: "choice"},
      h("input", {type: "radio", name: "prediction", "data-key": `choice-${i}`, checked: i == chosen ? "" : null,
        onchange() { chosen = i; send("choose", i) },
        onkeydown: (event) => event.key == "Enter" && send("forward")}),
      h("b", {"aria-hidden": true}, LETTERS[i]),
      h("div", {}, prose(choice))))
    return [
      h("div", {}, prose(text)),
      h("div", {class: "question", id: "question"}, h("h3", {}, "Predict"), prose(question)),
      options.length > 0 && h("div", {class: "choices", role: "radiogroup", "aria-labelledby": "question"}, options),
    ]
  }

  const verdict = (name, label, choice) =>
    h("div", {class: "verdict"}, icon(name), h("div", {}, h("h3", {}, label), prose(choice)))

  function watching({question, choices}) {
    return [
      h("div", {}, prose(question)),
      chosen != null && verdict("help_outline", "You predicted", choices[chosen]),
      h("p", {class: "hint"}, "Watch the plots. Do they answer it?"),
    ]
  }

  function explained({choices, answer, explanation}) {
    const label = chosen == null ? "The answer" : chosen == answer ? "As you predicted" : `Not ${LETTERS[chosen]}, but ${LETTERS[answer]}`
    return [
      answer != null && verdict(chosen == null || chosen == answer ? "check_circle" : "swap_horiz", label, choices[answer]),
      h("div", {class: "explanation"}, prose(explanation)),
    ]
  }

  function draw() {
    const state = model.state
    chosen = state.chosen
    el.classList.toggle("cover", state.cover)
    const body = {ask: question, watch: watching, explain: explained}[state.phase](state)
    const changed = state.changed && h("p", {class: "hint", role: "status"},
      "The settings differ from the lesson's. ", button("restore", {class: "inline"}, "Restore them"))
    const others = state.buttons.map(([action, label, name]) => tool(action, label, name))
    return [h("section", {"aria-label": "Lesson"},
      header(state),
      h("div", {class: "body", "data-key": "body"}, body, changed),
      h("footer", {}, others, h("span", {class: "space"}), button("forward", {class: "primary"}, state.forward, icon("arrow_forward"))))]
  }

  // A new page of the lesson takes the focus, so that it is read out and Tab goes on from its top.
  function takeFocus() {
    const {number, step, phase} = model.state
    if (place != (place = `${number} ${step} ${phase}`)) requestAnimationFrame(() => el.querySelector("h2")?.focus())
  }

  el.before(h("style", {}, model.katex.styles))
  ;(window.epidashKatex ??= loadKatex(model.katex)).then(() => {
    keepDrawn(model, el, "state", draw)
    model.on("state", takeFocus)
    takeFocus()
  })

  // A presenter's remote sends these keys.
  const turn = (event) => {
    const action = {PageDown: "forward", PageUp: "back"}[event.key]
    if (!action || !el.isConnected || !document.documentElement.hasAttribute("data-presenting")) return
    event.preventDefault()
    send(action)
  }
  document.addEventListener("keydown", turn)
  model.on("remove", () => document.removeEventListener("keydown", turn))
}
