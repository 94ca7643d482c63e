import { digest } from '../../core/digest';

/** An output's publications, oldest first: where each belongs (its date, and a stream's batch) and its token. */
export type Publications = [position: string, token: number][];

/** What a table was built from, to tell later whether a date that it has read was published again. */
export interface Lineage {
  /** Rises with each build that follows such a change, so that the models downstream are refreshed too. */
  epoch: number;
  /** By target: the last position that had been published, and a digest of all publications up to it. */
  outputs: Record<string, { through: string; digest: string }>;
  /** The epochs of the tables that it read. */
  models: Record<string, number>;
}

export interface Upstream {
  outputs: Record<string, Publications>;
  models: Record<string, number>;
}

const digestThrough = (publications: Publications, through: string): string =>
  digest(publications.filter(([position]) => position <= through));

/** The outputs and models with a date that was published again, or out of order, since `before`. */
export function rewrittenSince(before: Lineage | undefined, { outputs, models }: Upstream): string[] {
  const changedOutputs = Object.entries(outputs).filter(([target, publications]) => {
    const seen = before?.outputs[target];
    return seen && seen.digest !== digestThrough(publications, seen.through);
  });
  const changedModels = Object.entries(models).filter(([name, epoch]) => (before?.models[name] ?? epoch) !== epoch);
  return [...changedOutputs, ...changedModels].map(([name]) => name);
}

export function lineageAfter(before: Lineage | undefined, upstream: Upstream): Lineage {
  const outputs = Object.entries(upstream.outputs).map(([target, publications]) => {
    const through = publications.at(-1)?.[0] ?? '';
    return [target, { through, digest: digestThrough(publications, through) }];
  });
  const epoch = (before?.epoch ?? 0) + Number(rewrittenSince(before, upstream).length > 0);
  return { epoch, outputs: Object.fromEntries(outputs), models: upstream.models };
}
