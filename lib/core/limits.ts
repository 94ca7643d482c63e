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
} as const;
