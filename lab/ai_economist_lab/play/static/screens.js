// The screens around the game.

import { avatar, countDown, element, mount, showNotes, write } from "./dom.js";
import { botShare, clock, count, duration, money, number, percent } from "./format.js";
import { scheduleChart } from "./schedule.js";

// A player who was building as time ran out is still pressing.
const SPACE_WAITS_MS = 1500;
const TAP_WAITS_MS = 700;
const EXAMPLE = { cutoffs: [0, 10, 30, 60], rates: [0.1, 0.25, 0.4, 0.2], active: 1 };

export function showNotice(heading, text) {
  write(mount("notice"), { heading, text });
}

/** Make `button` the way on, by click, Enter or Space. */
function leadOn(button, send) {
  const shownAt = performance.now();
  button.onclick = () => send({ type: "ready" });
  button.classList.add("just-shown");
  setTimeout(() => button.classList.remove("just-shown"), TAP_WAITS_MS);
  button.onkeydown = button.onkeyup = (event) => {
    const isEarly = event.code === "Space" && performance.now() - shownAt < SPACE_WAITS_MS;
    if (isEarly || event.repeat) event.preventDefault();
  };
  button.focus({ preventScroll: true });
}

function untaxed({ untaxed_seconds, episode_seconds }) {
  if (untaxed_seconds === episode_seconds) return "A round ends before its first period does, so no tax is collected.";
  return untaxed_seconds ? `There is no tax on the last ${duration(untaxed_seconds)} of a round.` : "";
}

export function showTutorial(rules, { send }) {
  const parts = mount("tutorial");
  parts[rules.solo ? "paid-goal" : "solo-goal"].remove();
  const pages = [...parts.root.querySelectorAll("article")];
  const cap = rules.max_bonus === null ? "" : ` (at most ${money(rules.max_bonus, rules)})`;
  const base = rules.base ? `, on top of ${money(rules.base, rules)} for taking part` : "";
  write(parts, {
    others: count(rules.seats - 1, rules.solo ? "bot" : "other player"),
    walking: `Moving and gathering cost ${rules.walking_is_free ? "nothing" : "some effort"}.`,
    period: duration(rules.period_seconds),
    untaxed: untaxed(rules),
    rounds: `${count(rules.episodes, "round")} of ${duration(rules.episode_seconds)}`,
    pay: `You get the sum of their bonuses${cap}${base}.`,
  });
  parts.sharing.hidden = !rules.shares_equally;
  parts["stand-in"].hidden = !rules.bots_stand_in;
  parts.skip.hidden = !rules.solo;
  parts.skip.onclick = () => send({ type: "ready" });
  scheduleChart(parts.example, EXAMPLE.cutoffs)(EXAMPLE.rates, EXAMPLE.active);

  (function turnTo(page) {
    const last = page === pages.length - 1;
    pages.forEach((article, index) => (article.hidden = index !== page));
    write(parts, {
      progress: `How to play · ${page + 1} of ${pages.length}`,
      next: last && !rules.solo ? "Join the lobby" : "Next",
    });
    parts.back.hidden = page === 0;
    parts.back.onclick = () => turnTo(page - 1);
    parts.next.onclick = () => (last ? send({ type: "ready" }) : turnTo(page + 1));
    parts.next.focus({ focusVisible: false, preventScroll: true });
    scrollTo(0, 0);
  })(0);
}

export function showReady(rules, { send }) {
  const parts = mount("ready");
  write(parts, { length: duration(rules.episode_seconds), untaxed: untaxed(rules) });
  showNotes(parts.notes, rules.notes);
  leadOn(parts.start, send);
}

export function showLobby({ waiting, seats, coming, bots_in }) {
  const parts = mount("lobby");
  const chair = (_, seat) => (seat < waiting ? avatar(seat, seat === 0) : element("span"));
  const missing = seats - waiting;
  const onTheWay = coming
    ? `${coming} ${coming === 1 ? "is" : "are"} still reading how to play.`
    : "Nobody else is on the way just now.";
  parts.chairs.append(...Array.from({ length: seats }, chair));
  write(parts, {
    count: `${waiting} of ${seats} players are here.`,
    missing: missing ? `You start when ${missing} more ${missing === 1 ? "arrives" : "arrive"}. ${onTheWay}` : "",
  });
  parts.spare.hidden = coming >= missing;
  if (bots_in === null) return;
  countDown(parts.bots, bots_in, (left) =>
    write(parts, { bots: `In ${clock(left)}, bots take any empty seats.` }));
}

/** Between episodes. The clock leads on to `next`, or else the player does with a `button`. */
export function showBreak(screen, { send }) {
  const { heading, result, next, starts_in, button, solo } = screen;
  const parts = mount("result", "break");
  write(parts, { eyebrow: result ? "Results" : "Get ready", heading, onward: button ?? "" });
  parts.result.hidden = !result;
  parts.buttons.hidden = !button;
  if (button) leadOn(parts.onward, send);
  if (next) {
    countDown(parts.next, starts_in, (left) =>
      write(parts, { next: `${next} starts in ${count(left, "second")}.` }));
  }
  if (!result) return;
  const cut = result.players[result.seat].bot_share;
  write(parts, {
    "bonus-name": solo ? "Your score" : "Your bonus",
    bonus: money(result.bonus, screen),
    "bonus-note": [
      cut ? `${botShare(cut)} less, as a bot played for you` : "",
      result.total_bonus === null ? "" : `${money(result.total_bonus, screen)} in all`,
      result.capped ? "You have reached the cap" : "",
    ].filter(Boolean).join(". "),
    productivity: number(result.productivity),
    equality: percent(result.equality),
  });
  parts.players.append(...result.players.map((player, seat) => {
    const mine = seat === result.seat;
    const name = mine ? "You" : `${player.bot ? "Bot" : "Player"} ${seat + 1}`;
    const away = player.bot_share && !player.bot ? element("small", {}, `away ${botShare(player.bot_share)}`) : "";
    const amounts = [player.tax_paid, player.transfers, player.coin].map((coin) => number(coin, 1));
    return element("tr", { className: mine ? "mine" : "" },
      element("td", {}, avatar(seat, mine), name, away),
      ...[player.houses, ...amounts].map((text) => element("td", {}, text)));
  }));
}
