export function render({model, el}) {
  el.classList.add(model.look)
  el.setAttribute("role", model.look == "tabs" ? "tablist" : "toolbar")

  function draw({key, label, icon: name, help, menu, primary, selected, disabled}) {
    const state = model.look == "tabs" ? {role: "tab", "aria-selected": selected} : {"aria-pressed": selected}
    const button = h(
      "button",
      {"data-key": key, "aria-label": label, class: primary ? "primary" : null, disabled: disabled || null, ...state},
      name && icon(name),
      h("span", {class: name ? "caption" : null}, label),
    )
    explain(button, help)
    if (menu.length) return withMenu(button, menu, (item) => model.send_msg({key, item}))
    button.addEventListener("click", () => model.send_msg({key}))
    return button
  }

  keepDrawn(model, el, "buttons", () => model.buttons.map(draw))
}
