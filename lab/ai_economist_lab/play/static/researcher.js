// The researcher's page: who is where, and the data. Its address ends in `#token=…`.

import { request } from "./connection.js";
import { element, partsOf, setTitle, showNotes, write } from "./dom.js";
import { count, money } from "./format.js";

const REFRESH_MS = 2000;
const token = new URLSearchParams(location.hash.slice(1)).get("token") ?? "";
const parts = partsOf(document.querySelector("main"));
const guarded = (action) => () => action().catch((error) => write(parts, { error: error.message }));
let shown;
let address; // at which participants reach the server

async function refresh() {
  const text = await (await request("researcher/progress", token)).text();
  write(parts, { error: "" });
  if (text === shown) return;
  shown = text;
  const study = JSON.parse(text);
  const { title, invitation, episodes, waiting, coming, seats, notes, participants } = study;
  address = study.address ?? location.href;
  const at = (...stages) => participants.filter(({ stage }) => stages.includes(stage)).length;
  setTitle(title, "Researcher");
  write(parts, { joined: participants.length, waiting, playing: at("game", "break"), finished: at("done"), episodes });
  parts.invitation.value = new URL(`./#join=${invitation}`, address);
  parts.taxes.hidden = !notes.length;
  showNotes(parts.notes, notes);
  write(parts, {
    spare: waiting && waiting + coming < seats
      ? `${count(waiting, "player")} in the lobby, and too few on the way for a group of ${seats}. You can start them with bots.`
      : "",
  });
  parts.start.disabled = !waiting;
  parts.participants.replaceChildren(...participants.map((person) => {
    const cells = [
      person.id, person.label ?? "–", person.group ?? "–",
      element("span", {}, person.stage, element("small", {}, idleness(person))),
      person.connected ? "● online" : "○ away", money(person.bonus, study), person.code ?? "–",
      element("button", { className: "quiet", onclick: guarded(() => relink(person)) }, "New link"),
    ];
    return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
  }));
}

const idleness = ({ idle_rounds }) => (idle_rounds ? `never acted in ${count(idle_rounds, "round")}` : "");

async function relink({ id, label }) {
  const name = `participant ${id}${label ? ` (${label})` : ""}`;
  if (!confirm(`Make a new link for ${name}? The old one will stop working.`)) return;
  const seat = await (await request("researcher/new-link", token, { participant: id })).json();
  write(parts, { whose: `New link for ${name}`, copy: "Copy" });
  parts["new-link"].value = new URL(`./#seat=${seat.token}`, address);
  parts.dialog.showModal();
  parts["new-link"].select();
}

/** Over plain HTTP, as in a classroom, a page has no `navigator.clipboard`. */
function copyLink() {
  parts["new-link"].select();
  if (document.execCommand("copy")) write(parts, { copy: "Copied" });
}

async function download(table) {
  const file = await (await request(`researcher/${table}.csv`, token)).blob();
  const link = element("a", { href: URL.createObjectURL(file), download: `${table}.csv` });
  link.click();
  URL.revokeObjectURL(link.href);
}

for (const button of parts.buttons.querySelectorAll("[data-table]")) {
  button.onclick = guarded(() => download(button.dataset.table));
}
parts.copy.onclick = copyLink;
parts.close.onclick = () => parts.dialog.close();
parts.start.onclick = guarded(() => request("researcher/start", token, {}).then(refresh));
addEventListener("hashchange", () => location.reload());
setInterval(guarded(refresh), REFRESH_MS);
guarded(refresh)();
