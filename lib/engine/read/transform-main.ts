// The program that a transform runs in. `transform-process.ts` starts it.

import { messageOf } from '../../core/errors';
import { withStart } from '../../core/hours';
import type { Note } from './framing/frame';
import { callTransform, loadTransform, type Outcome } from './transform-call';
import type { Reply, Request, Start, TypedRecord } from './transform-messages';
import type { Row } from './transform-types';
import { readerOf } from './transform-values';

/** Small enough that the worker frames some rows while the next are made. */
const ROWS_IN_REPLY = 1000;
/** How long work that the transform did not await may go on after the last record. */
const LEFTOVER_MS = 250;

const send = process.send?.bind(process);
// A package that finds `send` may take this for a process manager's channel, and write to it.
process.send = undefined;
const reply = (message: Reply) => new Promise((resolve) => send?.(message, resolve));

let name = '';
let transformPage: (page: TypedRecord[]) => Promise<void>;

function start({ columns, files, date, params, ...source }: Start): typeof transformPage {
  const when = withStart({ date });
  name = source.name;
  const transform = loadTransform(source, name);
  const readers = columns.map((column) => ({ name: column.name, read: readerOf(column.type) }));
  return async (page) => {
    let [outcomes, rows] = [[] as Outcome[], 0];
    for (const [, file, line, note, ...cells] of page) {
      const { message }: Note = note ? JSON.parse(note) : {};
      const row: Row = Object.fromEntries(
        readers.map(({ name, read }, index) => [name, cells[index] === null ? null : read(String(cells[index]))]),
      );
      const context = { ...when, params, file: files[file] ?? '', line, ...(message && { message }) };
      const outcome = await callTransform(transform, row, context);
      outcomes.push(outcome);
      rows += 'error' in outcome ? 1 : outcome.rows.length + outcome.rejected.length;
      if (rows < ROWS_IN_REPLY) continue;
      await reply({ outcomes });
      [outcomes, rows] = [[], 0];
    }
    await reply({ outcomes });
  };
}

/** Node emits `beforeExit` when nothing is left to wait for, and by then has reported every rejected promise. */
function end(): void {
  const answer = (ended: 'idle' | 'busy') => {
    clearTimeout(timer);
    process.off('beforeExit', idle).channel?.ref();
    void reply({ ended });
  };
  const idle = () => answer('idle');
  const timer = setTimeout(answer, LEFTOVER_MS, 'busy').unref();
  process.on('beforeExit', idle).channel?.unref();
}

async function handle(request: Request): Promise<void> {
  if ('start' in request) transformPage = start(request.start);
  else if ('page' in request) await transformPage(request.page);
  else end();
}

let last: Promise<unknown> = Promise.resolve();
process.on('message', (request: Request) => {
  last = last.then(() => handle(request)).catch((error) => reply({ failure: messageOf(error) }));
});
process.on('unhandledRejection', (error) => {
  const failure = `the transform ${name} left a promise that was rejected. Await it, or catch its error.`;
  void reply({ failure, detail: messageOf(error) });
});
process.on('uncaughtException', (error) => {
  const failure = `the transform ${name} threw from a timer or a callback. Catch the error there, or await a promise for it.`;
  void reply({ failure, detail: messageOf(error) });
});
// A service manager signals all of a service's processes, and the worker may still want this date finished.
process.on('SIGTERM', () => undefined);
process.on('disconnect', () => process.exit());
