/** Aborts `controller` when any of the signals does, until the result is called. `AbortSignal.any` would leak on a worker's signal. */
export function abortWith(controller: AbortController, ...signals: AbortSignal[]): () => void {
  const abort = () => controller.abort(signals.find(({ aborted }) => aborted)?.reason);
  if (signals.some(({ aborted }) => aborted)) abort();
  for (const signal of signals) signal.addEventListener('abort', abort);
  return () => {
    for (const signal of signals) signal.removeEventListener('abort', abort);
  };
}
