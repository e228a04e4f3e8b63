export const number = (value, digits = 0) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const percent = (share) => `${Math.round(100 * share)}%`;

export const count = (amount, noun) => `${amount} ${noun}${amount === 1 ? "" : "s"}`;

export function money(amount, currency) {
  if (!/^[A-Z]{3}$/.test(currency)) return `${number(amount, 2)} ${currency}`;
  return amount.toLocaleString("en-US", { style: "currency", currency });
}

export function clock(seconds) {
  const whole = Math.ceil(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export const duration = (seconds) =>
  seconds % 60 ? count(Math.ceil(seconds), "second") : count(seconds / 60, "minute");
