// The ways into a study and out of it, on a computer that others may use too.

import { REFUSALS, request } from "./connection.js";
import { mount, onSubmit, setTitle, write } from "./dom.js";
import { money } from "./format.js";
import * as memory from "./memory.js";

const ask = async (token, label = "") => (await request("seat", token, { label })).json();

export async function showJoin(invitation) {
  memory.heldByTab.set(null);
  const study = await (await request("welcome", invitation)).json();
  const known = memory.rememberedSeat(invitation);
  const { state } = known ? await ask(known) : {};
  if (state === "finished") memory.close(known);
  else if (state !== "open") memory.forget(known);
  memory.lastInvitation.set(invitation);

  const parts = mount("join");
  const { label } = parts.root;
  setTitle(study.title);
  write(parts, { welcome: study.welcome, "id-prompt": study.id_prompt ?? "" });
  parts["id-field"].hidden = parts["same-id"].hidden = !study.id_prompt;
  label.required = Boolean(study.id_prompt);
  label.value = new URLSearchParams(location.search).get("id") ?? "";
  parts.returning.hidden = parts.return.hidden = state !== "open";
  parts.replaced.hidden = state !== "replaced";
  onSubmit(parts, async (_, button) => {
    const returns = button === parts.return;
    const isOwner = state === "open" && (returns || study.id_prompt) && (await ask(known, label.value)).yours;
    if (returns && !isOwner) throw new Error("That seat was taken with another ID.");
    const { token } = isOwner ? { token: known }
      : await (await request("join", invitation, { label: label.value })).json();
    memory.hold(token);
    location.replace(`#seat=${token}`);
  });
}

export function showDone(done, { token }) {
  memory.close(token);
  memory.draftOf(token).set(null);
  const parts = mount("done");
  write(parts, { code: done.code, base: money(done.base, done), bonus: money(done.bonus, done) });
  parts["base-tile"].hidden = !done.base;
  parts.capped.hidden = !done.capped;
  onSubmit(parts, () => request("sign-out", token, {}));
}

/** Someone opened a closed seat from this browser's history. Its ID leads on to `takeSeat`. */
export async function showLock(token, takeSeat) {
  const { state, id_prompt } = await ask(token);
  if (state !== "open" && state !== "finished") return showRefusal(state);
  const parts = mount("lock");
  write(parts, { "id-prompt": id_prompt ?? "" });
  parts["id-field"].hidden = parts.buttons.hidden = !id_prompt;
  onSubmit(parts, async (form) => {
    if (!(await ask(token, form.get("label"))).yours) throw new Error("That is not this seat's ID.");
    takeSeat(token);
  });
}

/** The seat is not this page's any more, or never was. */
export function showRefusal(reason) {
  const [heading, text] = REFUSALS[reason] ?? REFUSALS.unknown;
  const parts = mount("notice");
  write(parts, { heading, text });
  const invitation = memory.lastInvitation.get();
  parts.onward.hidden = !(reason === "signed-out" && invitation);
  parts.link.href = `./#join=${invitation}`;
}
