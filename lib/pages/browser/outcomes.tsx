import { useEffect, useState } from 'preact/hooks';
import type { Outcome } from '../console/protocol';
import { call, Refusal, reasonOf } from './server';

const STORAGE_KEY = 'daybook-outcomes';
const ASK_MS = 500;
const MOST_ENDED = 3;
const TONES = { working: 'running', done: 'succeeded', partly: 'warning', failed: 'failed' };

/** The outcomes of this tab's actions, which follow the user from page to page. `onEnd` is called as each ends. */
export function useOutcomes(onEnd: () => void) {
  const [outcomes, setOutcomes] = useState<Outcome[]>(() => JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? '[]'));

  function update(outcome: Outcome): void {
    setOutcomes((all) => all.map((it) => (it.id === outcome.id ? outcome : it)));
    if (outcome.state !== 'working') onEnd();
  }

  async function askAbout(outcome: Outcome): Promise<void> {
    await call<Outcome>('outcome', { id: outcome.id }).then(update, (error) =>
      update(error instanceof Refusal ? { ...outcome, state: 'partly', lines: [error.message] } : { ...outcome }),
    );
  }

  useEffect(() => {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(outcomes));
    const timer = setTimeout(() => outcomes.filter(({ state }) => state === 'working').forEach(askAbout), ASK_MS);
    return () => clearTimeout(timer);
  }, [outcomes]);

  async function act(request: object): Promise<void> {
    const outcome = await call<Outcome>('act', request).catch(
      (error): Outcome => ({ id: String(Math.random()), state: 'failed', title: 'Not done', lines: [reasonOf(error)] }),
    );
    setOutcomes((all) => {
      const old = all.filter(({ state }) => state !== 'working').slice(0, 1 - MOST_ENDED);
      return [...all.filter((it) => !old.includes(it) && it.id !== outcome.id), outcome];
    });
  }

  return { outcomes, act, dismiss: (id: string) => setOutcomes((all) => all.filter((it) => it.id !== id)) };
}

export function Outcomes({ outcomes, dismiss }: { outcomes: Outcome[]; dismiss(id: string): void }) {
  return (
    <div role="status">
      {outcomes.map(({ id, state, title, lines }) => (
        <div key={id} id={id} class={`outcome ${TONES[state]}`} data-state={state}>
          <div>
            <b>{title}</b>
            {lines.map((line) => (
              <p key={line}>{line}</p>
            ))}
          </div>
          <button type="button" aria-label={`Dismiss: ${title}`} onClick={() => dismiss(id)}>
            ✕
          </button>
        </div>
      ))}
    </div>
  );
}
