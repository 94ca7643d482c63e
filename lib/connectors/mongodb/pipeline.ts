import { parse } from 'yaml';
import type { Day } from '../../core/day';
import { JobError, messageOf } from '../../core/errors';
import { calendarDay } from '../../core/hours';
import { periodOf } from '../../core/period';
import { fillDate } from '../../core/template';
import { suggest } from '../../core/words';

export type Stage = Record<string, unknown>;

const isDocument = (value: unknown): value is Stage =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value)?.constructor?.name === 'Object';

function parsed(text: string): unknown {
  try {
    // Spark's pipelines are often JSON with single quotes or none, which YAML reads.
    return parse(text, { prettyErrors: false, intAsBigInt: true });
  } catch (error) {
    throw new JobError(`it is not valid JSON (${messageOf(error)}). Correct it, or write it as a YAML list.`);
  }
}

/** A pipeline's stages, from a list, one stage, or the text of either. */
export function stagesOf(pipeline: unknown): Stage[] {
  const stages = [typeof pipeline === 'string' ? parsed(pipeline) : pipeline].flat();
  const isStage = (stage: unknown): stage is Stage => isDocument(stage) && /^\$\w+$/.test(Object.keys(stage).join());
  if (!stages.every(isStage)) throw new JobError('write a list of stages, each with one key such as $match.');
  if (stages.some((stage) => '$out' in stage || '$merge' in stage))
    throw new JobError('a source only reads, and $out and $merge write. Remove that stage, and add an output.');
  return stages;
}

/**
 * Binds the date's values and the params: `$start` as a value in `$match`, and `$$start` in an expression, where
 * `$start` would be a field. `revive` turns Extended JSON such as `{ $oid: … }` into its value.
 */
export function bindStages(stages: Stage[], day: Day, revive: (json: Stage) => unknown): Stage[] {
  const values = new Map<string, unknown>(
    Object.entries({ ...day.params, date: calendarDay(day.date), ...periodOf(day).bounds(day.date) }),
  );
  function bindText(text: string, isFilter: boolean): unknown {
    const [, signs, name = ''] = /^(\$\$?)([\p{L}_][\p{L}\p{N}_]*)$/u.exec(text) ?? [];
    if (!signs) return fillDate(text, day);
    if (!isFilter) return signs === '$$' && values.has(name) ? { $literal: values.get(name) } : text;
    if (values.has(name)) return values.get(name);
    throw new JobError(`unknown param ${text} in the pipeline. ${suggest(name, [...values.keys()])}`);
  }
  function bind(node: unknown, isFilter: boolean): unknown {
    if (typeof node === 'string') return bindText(node, isFilter);
    if (typeof node === 'bigint') return Number.isSafeInteger(Number(node)) ? Number(node) : node;
    if (Array.isArray(node)) return node.map((item) => bind(item, isFilter));
    if (!isDocument(node) || '$literal' in node) return node;
    const entries = Object.entries(node).map(([key, value]) => [
      key,
      bind(value, key === '$match' || (isFilter && key !== '$expr')),
    ]);
    const bound = Object.fromEntries(entries);
    if (bound.$date instanceof Date) return bound.$date;
    return /^\$(date|oid|uuid|binary|number(Long|Decimal|Int|Double))$/.test(Object.keys(bound).join())
      ? revive(bound)
      : bound;
  }
  return bind(stages, false) as Stage[];
}
