/** Maps the items, `limit` at a time, keeping their order. After a failure no further item is begun. */
export async function inParallel<T, R>(items: T[], work: (item: T) => Promise<R>, limit = 8): Promise<R[]> {
  const results: R[] = [];
  // A loop that throws closes a generator, which an array's own iterator would outlive.
  const queue = (function* () {
    yield* items.entries();
  })();
  const lanes = Array.from({ length: limit }, async () => {
    for (const [index, item] of queue) results[index] = await work(item);
  });
  // Nothing may still be running when the caller cleans up after a failure.
  await Promise.allSettled(lanes);
  await Promise.all(lanes);
  return results;
}
