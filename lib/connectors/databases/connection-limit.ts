import { digest } from '../../core/digest';
import { Permits } from '../../core/permits';
import type { ServerSettings } from './settings';

type Connect<Client> = (signal?: AbortSignal) => Promise<Client>;

interface Limit {
  permits: Permits;
  /** How many clients each step has open, by the step's signal. */
  steps: Map<unknown, number>;
}

/** By the digest of a connection's settings, since every step opens the connection anew. */
const limits = new Map<string, Limit>();

/** Makes `connect` wait while this process has `max_connections` open. A step that has one never waits for another. */
export function limited<Client extends { close(): Promise<void> }>(
  settings: ServerSettings,
  connect: Connect<Client>,
): Connect<Client> {
  if (settings.max_connections === undefined) return connect;
  const limit = limits.get(digest(settings)) ?? { permits: new Permits(settings.max_connections), steps: new Map() };
  limits.set(digest(settings), limit);
  const { permits, steps } = limit;
  return async (signal) => {
    const step = signal ?? {};
    if (!steps.has(step)) {
      await permits.take(signal);
      if (steps.has(step)) permits.give();
    }
    steps.set(step, (steps.get(step) ?? 0) + 1);
    let isOpen = true;
    function leave(): void {
      if (!isOpen) return;
      isOpen = false;
      steps.set(step, (steps.get(step) ?? 1) - 1);
      if (steps.get(step) === 0 && steps.delete(step)) permits.give();
    }
    try {
      const client = await connect(signal);
      const close = client.close.bind(client);
      return Object.assign(client, { close: () => close().finally(leave) });
    } catch (error) {
      leave();
      throw error;
    }
  };
}
