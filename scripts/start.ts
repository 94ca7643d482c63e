import { loadBundle } from '../workers/bundles';
import type { programs } from './programs';

/** Runs one of the package's commands from their bundle. */
export function start(name: keyof typeof programs): void {
  // Each running DuckDB query holds a thread of libuv's pool, and with the default four, file access waits behind them.
  process.env.UV_THREADPOOL_SIZE ??= '256';
  void loadBundle<{ programs: typeof programs }>('programs').programs[name](process.argv.slice(2));
}
