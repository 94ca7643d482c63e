/** Links `controller` to the signals, and gives a function that unlinks it. `AbortSignal.any` would leak memory. */
export function abortWith(controller: AbortController, ...signals: AbortSignal[]): () => void {
  const abort = () => controller.abort(signals.find(({ aborted }) => aborted)?.reason);
  if (signals.some(({ aborted }) => aborted)) abort();
  for (const signal of signals) signal.addEventListener('abort', abort);
  return () => {
    for (const signal of signals) signal.removeEventListener('abort', abort);
  };
}
