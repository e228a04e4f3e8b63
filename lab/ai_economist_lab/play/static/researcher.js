// The researcher's page: who is where, and the data. Its address ends in `#token=…`.

import { request } from "./connection.js";
import { element, partsOf, setTitle, write } from "./dom.js";
import { money } from "./format.js";

const REFRESH_MS = 2000;
const token = new URLSearchParams(location.hash.slice(1)).get("token") ?? "";
const parts = partsOf(document.querySelector("main"));
const guarded = (action) => () => action().catch((error) => write(parts, { error: error.message }));
let shown;

async function refresh() {
  const text = await (await request("researcher/progress", token)).text();
  write(parts, { error: "" });
  if (text === shown) return;
  shown = text;
  const { title, invitation, currency, episodes, waiting, participants } = JSON.parse(text);
  const at = (...stages) => participants.filter(({ stage }) => stages.includes(stage)).length;
  setTitle(title, "Researcher");
  write(parts, { joined: participants.length, waiting, playing: at("game", "break"), finished: at("done"), episodes });
  parts.invitation.value = new URL(`./#join=${invitation}`, location.href);
  parts.start.disabled = !waiting;
  parts.participants.replaceChildren(...participants.map((person) => {
    const cells = [
      person.id, person.label ?? "–", person.group ?? "–", person.stage,
      person.connected ? "● online" : "○ away", money(person.bonus, currency), person.code ?? "–",
      element("button", { className: "quiet", onclick: guarded(() => relink(person.id)) }, "New link"),
    ];
    return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
  }));
}

async function relink(id) {
  if (!confirm(`Make a new link for participant ${id}? The old one will stop working.`)) return;
  const seat = await (await request("researcher/new-link", token, { participant: id })).json();
  write(parts, { message: `Participant ${id}:\n${new URL(`./#seat=${seat.token}`, location.href)}` });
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
parts.start.onclick = guarded(() => request("researcher/start", token, {}).then(refresh));
addEventListener("hashchange", () => location.reload());
setInterval(guarded(refresh), REFRESH_MS);
guarded(refresh)();
