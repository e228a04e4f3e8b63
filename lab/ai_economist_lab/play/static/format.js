export const number = (value, digits = 0) =>
  value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const percent = (share) => `${Math.round(100 * share)}%`;

export const taxRate = (rate) => `${+(100 * rate).toFixed(1)}%`;

export const count = (amount, noun) => `${amount} ${noun}${amount === 1 ? "" : "s"}`;

/** The server has rounded `amount` to the currency's `digits`, as it is paid. */
export function money(amount, { currency, digits }) {
  if (!/^[A-Z]{3}$/.test(currency)) return `${number(amount, digits)} ${currency}`;
  const decimals = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return amount.toLocaleString("en-US", { style: "currency", currency, ...decimals });
}

/** A share of a round that a bot played, which is never written as none or all unless it is. */
export const botShare = (share) => percent(share < 1 ? Math.min(0.99, Math.max(0.01, share)) : 1);

export function clock(seconds) {
  const whole = Math.ceil(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

export const duration = (seconds) =>
  seconds % 60 ? count(Math.ceil(seconds), "second") : count(seconds / 60, "minute");
