/** Each limit is refused by name when it is passed. `docs/guarantees.md` lists them. */
export const LIMITS = {
  recordBytes: 16 * 2 ** 20,
  columns: 4096,
  jsonDepth: 128,
  datesInRange: 20_000,
  hoursInRange: 100_000,
  yamlBytes: 2 ** 20,
  yamlAliases: 1000,
  partitionsPerDate: 10_000,
  responseBytes: 10 * 2 ** 30,
  pageBytes: 64 * 2 ** 20,
  pages: 10_000,
  redirects: 10,
  retryAfterMs: 15 * 60_000,
} as const;
