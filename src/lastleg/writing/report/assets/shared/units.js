"use strict";
// Numbers as people say them.
const Units = {
  count: (value, decimals = 0) => value.toLocaleString("en", { maximumFractionDigits: decimals }),
  counted: (value, noun) => `${Units.count(value)} ${noun}${value === 1 ? "" : "s"}`,
  money: (amount) => amount.toLocaleString("en", { minimumFractionDigits: amount < 1e5 ? 2 : 0, maximumFractionDigits: amount < 1e5 ? 2 : 0 }),
  distance: (metres) => (metres < 1000 ? `${Units.count(metres)} m` : `${Units.count(metres / 1000, metres < 1e5 ? 1 : 0)} km`),

  // Never rounds a part to none or to all.
  share: (part, whole) => `${Units.count(part > 0 && part < whole ? Math.min(99.9, Math.max(0.1, (100 * part) / whole)) : (100 * part) / (whole || 1), 1)}%`,

  span(seconds) {
    if (seconds < 59.5) return `${Units.count(seconds, seconds < 1 ? 2 : 0)} s`;
    if (seconds < 570) return `${Units.count(seconds / 60, 1)} min`;
    const minutes = Math.round(seconds / 60);
    if (minutes < 60) return `${minutes} min`;
    if (minutes >= 6000) return `${Units.count(minutes / 60)} h`;
    return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
  },

  // Hours run on past 24.
  clock(seconds, exact) {
    const whole = Math.floor(Math.abs(seconds)), two = (value) => String(Math.floor(value)).padStart(2, "0");
    return `${seconds < 0 ? "−" : ""}${two(whole / 3600)}:${two((whole / 60) % 60)}${exact ? `:${two(whole % 60)}` : ""}`;
  },

  date: (seconds, parts) => new Date(seconds * 1000).toLocaleDateString("en-GB", { timeZone: "UTC", ...parts }),

  // The least round step that is at least this large.
  step(least) {
    const power = 10 ** Math.floor(Math.log10(least));
    return power * [1, 2, 5, 10].find((each) => each * power >= least);
  },
  timeStep: (least) =>
    [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400].find((each) => each >= least) ??
    86400 * Units.step(least / 86400),
};
