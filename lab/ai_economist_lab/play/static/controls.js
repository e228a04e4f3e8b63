// Turns keys and touches into at most one action a step. The server decides what comes of it.

const KEYS = {
  ArrowLeft: "left", ArrowRight: "right", ArrowUp: "up", ArrowDown: "down",
  KeyA: "left", KeyD: "right", KeyW: "up", KeyS: "down",
  Space: "build", KeyB: "build",
};
const REPEAT_AFTER_MS = 170; // a shorter press is one step
const QUEUED_TAPS = 3;

const actionAt = (node) => node?.closest?.("[data-action]")?.dataset.action;

export class Controls {
  #send = null;
  #held = new Map(); // key or finger → its action and when that began, oldest first
  #taps = [];
  #acted = false;

  constructor() {
    addEventListener("keydown", (event) => this.#keyDown(event));
    addEventListener("keyup", (event) => this.#held.delete(event.code));
    addEventListener("blur", () => this.#held.clear());
    addEventListener("pointerdown", (event) => this.#press(event.pointerId, actionAt(event.target)));
    addEventListener("pointermove", (event) => this.#slide(event));
    for (const end of ["pointerup", "pointercancel"]) {
      addEventListener(end, (event) => this.#held.delete(event.pointerId));
    }
    addEventListener("contextmenu", (event) => actionAt(event.target) && event.preventDefault());
  }

  /** Pass actions to `send` from now on; with null, leave the keys to the page. */
  steer(send) {
    this.#send = send;
    this.#taps = [];
    this.#acted = false;
  }

  /** A step has passed, so the next action may go. */
  stepped() {
    this.#acted = false;
    const { action, since } = [...this.#held.values()].at(-1) ?? {};
    if (this.#taps.length) this.#act(this.#taps.shift());
    else if (performance.now() - since > REPEAT_AFTER_MS) this.#act(action);
  }

  #keyDown(event) {
    const action = KEYS[event.code];
    if (!action || !this.#send || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (!event.repeat) this.#press(event.code, action);
  }

  /** A thumb may slide from one arrow to another. It builds only by a press of its own. */
  #slide({ pointerId, clientX, clientY }) {
    if (!this.#held.has(pointerId)) return;
    const action = actionAt(document.elementFromPoint(clientX, clientY));
    if (action !== "build" && action !== this.#held.get(pointerId).action) this.#press(pointerId, action);
  }

  #press(source, action) {
    if (!action || !this.#send) return;
    this.#held.delete(source);
    this.#held.set(source, { action, since: performance.now() });
    if (!this.#acted) this.#act(action);
    else if (this.#taps.length < QUEUED_TAPS) this.#taps.push(action);
  }

  #act(action) {
    this.#acted = true;
    this.#send?.({ type: "act", action });
  }
}
