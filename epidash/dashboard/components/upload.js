// The first piece is small, so that a file that is too large is refused at once.
const FIRST_PIECE = 1 << 16, PIECE = 1 << 20

// Resolves to null if the file cannot be read, as when it is a folder.
const base64 = (blob) => new Promise((resolve) => {
  const reader = new FileReader()
  reader.onloadend = () => resolve(reader.error ? null : reader.result.split(",")[1] ?? "")
  reader.readAsDataURL(blob)
})

export function render({model, el}) {
  let file = null, transfer = 0, sent = 0

  async function send(offset) {
    const own = transfer, {name, size} = file
    sent = offset
    show()
    const piece = await base64(file.slice(offset, offset + (offset ? PIECE : FIRST_PIECE)))
    if (own == transfer) model.send_msg({transfer, name, size, offset, piece})
  }

  function start(chosen) {
    if (!chosen) return
    file = chosen
    transfer++
    send(0)
  }

  const input = h("input", {type: "file", onchange() { start(input.files[0]); input.value = "" }})
  const label = h("b", {role: "status"}), hint = h("small"), bar = h("progress", {"aria-label": "Progress"})
  const zone = h("label", {class: "zone"}, input, icon("upload_file"), h("span", {}, label, hint, bar))
  const hovering = (on) => (event) => { event.preventDefault(); zone.classList.toggle("hovering", on) }
  zone.addEventListener("dragover", hovering(true))
  for (const event of ["dragleave", "drop"]) zone.addEventListener(event, hovering(false))
  zone.addEventListener("drop", (event) => start(event.dataTransfer.files[0]))
  if (model.label) el.append(zone)

  function show() {
    const doing = file ? `Uploading ${file.name}…` : model.busy
    label.textContent = doing || model.label
    hint.textContent = model.hint
    input.setAttribute("aria-label", model.label)
    hint.hidden = Boolean(doing)
    bar.hidden = !doing
    if (file?.size) bar.value = sent / file.size
    else bar.removeAttribute("value")
    zone.classList.toggle("wanted", model.wanted)
  }

  model.on("msg:custom", (message) => {
    if (message.ask) input.click()
    else if (message.transfer != transfer) return
    else if (message.offset != null) send(message.offset)
    else { file = null; show() }
  })
  model.on(["label", "hint", "busy", "wanted"], show)
  show()
}
