const ERRORS = "± is one standard error: a bootstrap over the runs and the networks, combined with how far the value moves when the smallest sizes are left out."
const PAPER = "Table I of Starnini, Gleeson and Boguñá (2017), and how far the measured value is from it. The study never uses it."

export function render({model, el}) {
  const heading = (scope, help, ...text) => h("th", {scope}, explain(h("span", {tabindex: 0}, ...text), help))

  function ours({symbol, ours}) {
    const [number, error] = ours.split(" ± ")
    return h("td", {"data-symbol": symbol}, error ? [h("output", {"aria-live": "off"}, number), h("span", {}, ` ± ${error}`)] : h("span", {}, ours))
  }

  keepDrawn(model, el, ["columns", "notes"], () => [
    h("div", {class: "card"},
      h("table", {"aria-label": "Threshold and exponents"},
        h("tr", {}, h("td"), model.columns.map(({symbol, title, help}) => heading("col", help, h("b", {}, typeset(symbol)), title))),
        h("tr", {class: "ours"}, heading("row", ERRORS, "Measured"), model.columns.map(ours)),
        h("tr", {}, heading("row", PAPER, "Paper"), model.columns.map(({paper, difference}) => h("td", {}, paper, h("small", {}, difference)))),
      ),
      model.notes.map(([text, warning]) => h("p", {class: warning ? "warning" : null}, typeset(text))),
    ),
  ])
}
