import { createRequire } from 'node:module';
import { join } from 'node:path';
import { compileFunction } from 'node:vm';
import { JobError, messageOf } from '../../core/errors';
import type { FlatObject } from './framing/json-records';
import type { Row, Transform, TransformContext } from './transform-types';
import { encodeRow, toJson } from './transform-values';

/** Runs the file's top level afresh, so that no state passes from one date to another. */
export function loadTransform({ code, folder }: { code: string; folder: string }, name: string): Transform {
  const filename = join(folder, name);
  const module: { exports: { default?: unknown } } = { exports: {} };
  try {
    const run = compileFunction(code, ['module', 'exports', 'require', '__filename', '__dirname'], {
      filename,
    });
    run(module, module.exports, createRequire(join(folder, 'transform.js')), filename, folder);
  } catch (error) {
    throw new JobError(`the transform ${name} failed to load: ${messageOf(error).split('\n')[0]}`);
  }
  const transform = module.exports.default ?? module.exports;
  if (typeof transform === 'function') return transform as Transform;
  throw new JobError(`the transform ${name} has no default export. Write: export default (row, context) => row;`);
}

/** What a transform made of one record, as JSON. */
export type Outcome =
  { rows: (FlatObject | string)[]; rejected: { part: string; reason: string }[] } | { error: string };

export async function callTransform(
  transform: Transform,
  row: Row,
  context: Omit<TransformContext, 'reject'>,
): Promise<Outcome> {
  const rejected: { part: string; reason: string }[] = [];
  const reject = (part: unknown, reason: unknown) => {
    rejected.push({ part: toJson(part), reason: messageOf(reason ?? 'no reason given') });
  };
  try {
    const result = await transform(row, { ...context, reject });
    if (result === undefined && rejected.length === 0) {
      return { error: 'the transform returned nothing. Return the row, or null to discard it.' };
    }
    const rows = Array.isArray(result) ? result.filter((item) => item !== null) : result == null ? [] : [result];
    return { rows: rows.map(encodeRow), rejected };
  } catch (error) {
    return { error: String((error as Error | null)?.message || error) };
  }
}
