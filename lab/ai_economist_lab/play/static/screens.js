// The screens around the game.

import { request } from "./connection.js";
import { avatar, countDown, element, mount, setTitle, write } from "./dom.js";
import { clock, count, duration, money, number, percent } from "./format.js";
import { scheduleChart } from "./schedule.js";

const EXAMPLE = { cutoffs: [0, 10, 30, 60], rates: [0.1, 0.25, 0.4, 0.2], active: 1 };

export function showNotice(heading, text) {
  write(mount("notice"), { heading, text });
}

function onSubmit(parts, submit) {
  const button = parts.root.querySelector("button");
  parts.root.onsubmit = async (event) => {
    event.preventDefault();
    button.disabled = true;
    await submit(new FormData(parts.root)).catch((error) => write(parts, { error: error.message }));
    button.disabled = false;
  };
}

/** Browsers may refuse storage; the address still holds the seat. */
function stored(key, value) {
  try {
    if (value) localStorage.setItem(key, value);
    return localStorage.getItem(key);
  } catch {
    return null;
  }
}

export async function showJoin(invitation) {
  const study = await (await request("welcome", invitation)).json();
  const parts = mount("join");
  const known = stored(invitation);
  setTitle(study.title);
  write(parts, { welcome: study.welcome, "id-prompt": study.id_prompt ?? "" });
  parts["id-field"].hidden = !study.id_prompt;
  parts.root.label.required = Boolean(study.id_prompt);
  parts.root.label.value = new URLSearchParams(location.search).get("id") ?? "";
  parts.returning.hidden = !known;
  parts.return.href = `#seat=${known}`;
  onSubmit(parts, async (form) => {
    const { token } = await (await request("join", invitation, { label: form.get("label") })).json();
    stored(invitation, token);
    location.replace(`#seat=${token}`);
  });
}

export function showTutorial(rules, { send }) {
  const parts = mount("tutorial");
  const pages = [...parts.root.querySelectorAll("article")];
  const cap = rules.max_bonus === null ? "" : ` (at most ${money(rules.max_bonus, rules.currency)})`;
  const base = rules.base ? `, on top of ${money(rules.base, rules.currency)} for taking part` : "";
  write(parts, {
    others: count(rules.seats - 1, "other player"),
    walking: `Moving and gathering cost ${rules.walking_is_free ? "nothing" : "some effort"}.`,
    period: duration(rules.period_seconds),
    rounds: `${count(rules.episodes, "round")} of ${duration(rules.episode_seconds)}`,
    pay: `You get the sum of their bonuses${cap}${base}.`,
  });
  parts.sharing.hidden = !rules.shares_equally;
  scheduleChart(parts.example, EXAMPLE.cutoffs)(EXAMPLE.rates, EXAMPLE.active);

  (function turnTo(page) {
    const last = page === pages.length - 1;
    pages.forEach((article, index) => (article.hidden = index !== page));
    write(parts, {
      progress: `How to play · ${page + 1} of ${pages.length}`,
      next: last ? "Join the lobby" : "Next",
    });
    parts.back.hidden = page === 0;
    parts.back.onclick = () => turnTo(page - 1);
    parts.next.onclick = () => (last ? send({ type: "ready" }) : turnTo(page + 1));
    parts.next.focus({ focusVisible: false });
  })(0);
}

export function showLobby({ waiting, seats, bots_in }) {
  const parts = mount("lobby");
  const chair = (_, seat) => (seat < waiting ? avatar(seat, seat === 0) : element("span"));
  parts.chairs.append(...Array.from({ length: seats }, chair));
  write(parts, { count: `${waiting} of ${seats} players are here.` });
  if (bots_in === null) return;
  countDown(parts.bots, bots_in, (left) =>
    write(parts, { bots: `In ${clock(left)}, bots take any empty seats.` }));
}

/** Between episodes. The clock leads on to `next`, or else the player does with a `button`. */
export function showBreak({ heading, result, currency, next, starts_in, button }, { send }) {
  const parts = mount("result", "break");
  write(parts, { eyebrow: result ? "Results" : "Get ready", heading, onward: button ?? "" });
  parts.result.hidden = !result;
  parts.buttons.hidden = !button;
  parts.onward.onclick = () => send({ type: "ready" });
  if (next) {
    countDown(parts.next, starts_in, (left) =>
      write(parts, { next: `${next} starts in ${count(left, "second")}.` }));
  }
  if (!result) return;
  write(parts, {
    bonus: money(result.bonus, currency),
    productivity: number(result.productivity),
    equality: percent(result.equality),
  });
  parts.players.append(...result.players.map((player, seat) => {
    const mine = seat === result.seat;
    const name = mine ? "You" : `${player.bot ? "Bot" : "Player"} ${seat + 1}`;
    const amounts = [player.tax_paid, player.transfers, player.coin].map((coin) => number(coin, 1));
    return element("tr", { className: mine ? "mine" : "" },
      element("td", {}, avatar(seat, mine), name),
      ...[player.houses, ...amounts].map((text) => element("td", {}, text)));
  }));
}

export function showSurvey({ questions, longest_answer }, { token }) {
  const parts = mount("survey");
  if (!questions.length) write(parts, { heading: "That was all", submit: "Get your code" });
  parts.questions.append(...questions.map(({ name, text, choices, required }) => {
    if (!choices.length) {
      const answer = element("textarea", { name: `q-${name}`, required, rows: 2, maxLength: longest_answer });
      return element("label", { className: "field" }, element("span", {}, text), answer);
    }
    const options = choices.map((value) =>
      element("label", {}, element("input", { type: "radio", name: `q-${name}`, value, required }), value));
    return element("fieldset", { className: "field" }, element("legend", {}, text), ...options);
  }));
  onSubmit(parts, (form) => {
    const answers = questions.map(({ name }) => [name, form.get(`q-${name}`) ?? ""]);
    return request("survey", token, { answers: Object.fromEntries(answers) });
  });
}

export function showDone({ code, base, bonus, currency }) {
  const parts = mount("done");
  write(parts, { code, base: money(base, currency), bonus: money(bonus, currency) });
  parts["base-tile"].hidden = !base;
}
