/**
 * How long a response asks its client to wait, if it says. `Retry-After` is a number of seconds, or a time by the
 * server's own clock, which its `Date` header shows.
 */
export function retryAfterMs(header: (name: 'retry-after' | 'date') => string | null | undefined): number | undefined {
  const asked = header('retry-after') ?? '';
  if (/^\d+(\.\d+)?$/.test(asked)) return Number(asked) * 1000;
  const ms = Date.parse(asked) - (Date.parse(header('date') ?? '') || Date.now());
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}
