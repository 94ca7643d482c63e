import { hydrate, render } from 'preact';
import { nodesIn } from './markup';

const SHORTEST_WAIT_MS = 2000;
/** A page that is slow to make is asked for less often, so that it takes at most a fifth of the worker's time. */
const WAIT_FACTOR = 4;

const PARTS = ['header', 'main'];

const partOf = (page: Document, name: string) => page.querySelector(name) as HTMLElement;

/** Keeps the page as the server would draw it now. The result asks for it at once. */
export function keepLive(onConnection: (isLive: boolean) => void): () => void {
  for (const name of PARTS) hydrate(nodesIn(partOf(document, name)), partOf(document, name));
  let shown = '';
  let timer = setTimeout(refresh, SHORTEST_WAIT_MS);
  let isLoading = false;
  let isOutdated = false;

  async function load(): Promise<void> {
    const response = await fetch(location.href);
    if (!response.ok) throw new Error(response.statusText);
    const text = await response.text();
    if (text === shown) return;
    const page = new DOMParser().parseFromString(text, 'text/html');
    for (const name of PARTS) render(nodesIn(partOf(page, name)), partOf(document, name));
    shown = text;
  }

  async function refresh(): Promise<void> {
    // An answer that is on its way may be from before the change that this call is about.
    isOutdated = isLoading;
    if (isLoading || document.hidden) return;
    clearTimeout(timer);
    isLoading = true;
    const started = performance.now();
    await load().then(
      () => onConnection(true),
      () => onConnection(false),
    );
    isLoading = false;
    const wait = Math.max(SHORTEST_WAIT_MS, WAIT_FACTOR * (performance.now() - started));
    timer = setTimeout(refresh, isOutdated ? 0 : wait);
  }

  document.addEventListener('visibilitychange', refresh);
  return refresh;
}
