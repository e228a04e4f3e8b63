// Building blocks of the pages. Text only ever enters a page as text.

const SVG = "http://www.w3.org/2000/svg";
const SEAT_COLOURS = 4;

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function shape(tag, attributes = {}, ...children) {
  const node = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const sprite = (name) => shape("use", { href: `#${name}`, width: 32, height: 32 });

/** A sprite in a seat's colour, with the seat's number on it. */
export function numbered(name, seat, baseline, size) {
  const number = shape("text", { x: 16, y: baseline, "font-size": size }, seat + 1);
  return shape("g", { class: `seat-${seat % SEAT_COLOURS}` }, sprite(name), number);
}

export function avatar(seat, mine) {
  const figure = mine ? sprite("you") : numbered("other", seat, 22, 17);
  return shape("svg", { viewBox: "0 0 32 32" }, figure);
}

/** The elements under `root` by their `data-id`. */
export function partsOf(root) {
  const nodes = [...root.querySelectorAll("[data-id]")];
  return { root, ...Object.fromEntries(nodes.map((node) => [node.dataset.id, node])) };
}

/** Replace the page's content with a template, and return its parts. */
export function mount(name, stage = name) {
  const main = document.querySelector("main");
  main.replaceChildren(document.getElementById(`${name}-screen`).content.cloneNode(true));
  if (document.body.dataset.stage !== stage) scrollTo(0, 0);
  document.body.dataset.stage = stage;
  return partsOf(main.firstElementChild);
}

export function write(parts, texts) {
  for (const [id, text] of Object.entries(texts)) {
    if (parts[id].textContent !== String(text)) parts[id].textContent = text;
  }
}

export function setTitle(title, subtitle = "") {
  document.title = document.getElementById("title").textContent = title;
  document.getElementById("subtitle").textContent = subtitle;
}

/** Call `show` with the whole seconds left, for as long as `node` is on the page. */
export function countDown(node, seconds, show) {
  const end = performance.now() + 1000 * seconds;
  (function tick() {
    if (!node.isConnected) return;
    const left = Math.max(0, Math.ceil((end - performance.now()) / 1000));
    show(left);
    if (left) setTimeout(tick, 200);
  })();
}

/** Run `submit` with a form's fields and the button pressed, and show what it throws. */
export function onSubmit(parts, submit) {
  const buttons = [...parts.root.querySelectorAll("button")];
  parts.root.onsubmit = async (event) => {
    event.preventDefault();
    for (const button of buttons) button.disabled = true;
    await submit(new FormData(parts.root), event.submitter)
      .catch((error) => write(parts, { error: error.message }));
    for (const button of buttons) button.disabled = false;
  };
}

export function showNotes(root, notes) {
  root.replaceChildren(...notes.map((note) => element("p", { className: "aside" }, note)));
}
