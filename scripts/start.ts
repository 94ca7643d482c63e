// Makes stacks name the TypeScript source. Node's own support would read every source map at each start.
import 'source-map-support/register';
import { setFlagsFromString } from 'node:v8';

/** Runs one of the package's commands as this process. */
export function start(command: (argv: string[]) => Promise<void>): void {
  // Each running DuckDB query holds a thread of libuv's pool, and with the default four, file access waits behind them.
  process.env.UV_THREADPOOL_SIZE ??= '256';
  // By default V8 lets garbage grow to three times the live heap, so a long run takes far more memory than a short one.
  setFlagsFromString('--heap-growing-percent=50');
  void command(process.argv.slice(2));
}
