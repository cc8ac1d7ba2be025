// Kept outside the component, which Panel may draw again at any time.
const latest = {}

export function render({model, el}) {
  const shown = {}
  for (const {key, symbol, title, help, color} of model.tiles) {
    const value = h("output", {"aria-live": "off"}, "…")
    const remark = h("small")
    const name = h("div", {class: "name"}, h("b", {}, typeset(symbol)), title)
    const tile = h("div", {class: "tile", tabindex: 0, "data-key": key, style: `--mark: ${color}`}, name, value, remark)
    el.append(explain(tile, () => `${help} ${latest[key]?.[2] ?? ""}`.trim()))
    shown[key] = {value, remark}
  }

  // Only what has changed is touched, since the browser works out styles again after each change.
  function show(readings) {
    for (const [key, [text, remark]] of Object.entries(readings)) {
      const tile = shown[key], [number, error] = text.split(" ± ")
      if (tile.text != text) tile.value.replaceChildren(number, error ? h("span", {}, ` ± ${error}`) : "")
      if (tile.note != remark) tile.remark.replaceChildren(...typeset(remark))
      Object.assign(tile, {text, note: remark})
    }
  }

  const update = ({detail}) => { Object.assign(latest, detail); show(detail) }
  window.addEventListener("epidash:frame", update)
  model.on("remove", () => window.removeEventListener("epidash:frame", update))
  show(latest)
}
