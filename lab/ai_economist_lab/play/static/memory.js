// What a browser remembers of seats. Others may use it next, so it closes a seat once that is
// finished or someone else has joined: the seat then opens only in its own tab, or with its ID.

const MARK_LENGTH = 8; // of a token's end: enough to know it again, and too little to use
const MOST_MARKS = 500;

/** Browsers may refuse storage; the address still holds the seat. */
function slot(storage, key) {
  return {
    get() {
      try {
        return window[storage].getItem(key);
      } catch {
        return null;
      }
    },
    set(value) {
      try {
        if (value === null) window[storage].removeItem(key);
        else window[storage].setItem(key, value);
      } catch {
        // nothing is remembered
      }
    },
  };
}

const mark = (token) => token.slice(-MARK_LENGTH);
const closed = slot("localStorage", "closed");
const marks = () => closed.get()?.split(" ") ?? [];

const lastSeat = slot("localStorage", "seat");
export const lastInvitation = slot("localStorage", "invitation");
export const heldByTab = slot("sessionStorage", "seat");
export const draftOf = (token) => slot("sessionStorage", `answers-${mark(token)}`);
export const isLocked = (token) => marks().includes(mark(token)) && heldByTab.get() !== token;

/** A study begun with version 1 of the database kept its seat under the invitation. */
export function rememberedSeat(invitation) {
  const older = slot("localStorage", invitation);
  if (older.get() && !lastSeat.get()) lastSeat.set(older.get());
  older.set(null);
  return lastSeat.get();
}

export function forget(token) {
  if (lastSeat.get() === token) lastSeat.set(null);
}

export function close(token) {
  closed.set([...new Set([...marks(), mark(token)])].slice(-MOST_MARKS).join(" "));
  forget(token);
}

/** This tab plays the seat, which takes the place of the browser's last. */
export function hold(token) {
  if (heldByTab.get() === token) return;
  if (lastSeat.get() && lastSeat.get() !== token) close(lastSeat.get());
  heldByTab.set(token);
  lastSeat.set(token);
}
