import type { Socket } from 'node:net';

const NAP_MS = 4;
/** A reader that gets less in a turn of the event loop is ahead of the server. */
const BURST_BYTES = 2 ** 18;
/** So much is read without a nap at first, and after one that gathered no burst: a small window would stall on each. */
const WAKEFUL_BYTES = 2 ** 22;

/**
 * Until `reading` settles, lets a long result gather in the socket for a moment whenever its reader is ahead.
 * Waking a reader for each few kilobytes costs both ends more than the bytes do.
 */
export function gathering<T>(socket: Socket, reading: Promise<T>): Promise<T> {
  let inTurn = 0;
  let wakeful = WAKEFUL_BYTES;
  let nap: NodeJS.Timeout | undefined;
  let turnEnd: NodeJS.Immediate | undefined;

  function endTurn(): void {
    const isAhead = inTurn < BURST_BYTES;
    wakeful = nap && isAhead ? WAKEFUL_BYTES : wakeful - inTurn;
    inTurn = 0;
    turnEnd = nap = undefined;
    if (!isAhead || wakeful > 0) return;
    socket.pause();
    nap = setTimeout(() => socket.resume(), NAP_MS);
  }
  function count({ length }: Buffer): void {
    inTurn += length;
    turnEnd ??= setImmediate(endTurn);
  }

  socket.on('data', count);
  return reading.finally(() => {
    clearImmediate(turnEnd);
    clearTimeout(nap);
    socket.off('data', count).resume();
  });
}
