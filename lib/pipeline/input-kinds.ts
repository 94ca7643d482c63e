import type { Attempt } from './attempt';
import { loadSources } from './load-sources';
import { loadBatch } from './stream/load-batch';
import { traceOrigins } from './stream/origins';

/** The parts of the load and write steps that depend on where an attempt's input comes from. */
export const inputKindOf = ({ rules }: Attempt) =>
  rules.readsMessages ? { load: loadBatch, traceOrigins } : { load: loadSources };
