import { UsageError } from '../../../core/errors';
import type { RawMapping } from '../../graph/config';
import type { LayoutFile } from '../../graph/layout';
import type { Hook, ModelNode } from '../../graph/nodes';
import { RUN_HOOKS, type RunHooks } from '../../graph/steps';
import { isDict } from '../../jinja/values';
import { type ParseContext, renderUnasked, SubjectRecorder } from './parse-context';

const MODEL_HOOK = /^(pre|post)[-_]hook$/;

export const withoutHooks = (settings: RawMapping): RawMapping =>
  Object.fromEntries(Object.entries(settings).filter(([key]) => !MODEL_HOOK.test(key)));

/** A setting holds a hook or a list of them. Each is SQL, or `{ sql, transaction }`. */
function hooksIn({ templates }: ParseContext, setting: unknown, path: string, owner: string | undefined): Hook[] {
  return [setting ?? []].flat().map((given) => {
    const text = isDict(given) ? given.sql : given;
    if (typeof text !== 'string') throw new UsageError(`${path}: a hook is SQL in quotes, or a list of such.`);
    if (templates.dialect === 'bigquery') throw new UsageError(`${path}: hooks are not supported in BigQuery.`);
    const hook = { path, name: text, text, package: owner };
    templates.parse(hook);
    return hook;
  });
}

/** The hooks of all layers of settings add up, outermost first. What they read, the model reads. */
export function parseModelHooks(context: ParseContext, file: LayoutFile, layers: RawMapping[], settings: RawMapping) {
  const { templates } = context;
  const at = (when: string) =>
    layers
      .flatMap((layer) => [layer[`${when}-hook`], layer[`${when}_hook`]])
      .flatMap((setting) => hooksIn(context, setting, file.path, file.package));
  const hooks: ModelNode['hooks'] = { pre: at('pre'), post: at('post') };
  const recorder = new SubjectRecorder(file.name, { ...settings }, file);
  for (const hook of [...hooks.pre, ...hooks.post]) {
    for (const isIncremental of new Set([false, settings.materialized === 'incremental'])) {
      recorder.isIncremental = isIncremental;
      renderUnasked((lookups) => templates.jinja(recorder, lookups).render(templates.parse(hook)));
    }
  }
  return { hooks, reads: [...recorder.reads].filter((id) => id !== file.name) };
}

/** Those of the packages come before the project's, as in dbt. */
export function parseRunHooks(context: ParseContext): RunHooks {
  const { packages = {}, project } = context.layout;
  const under = (key: string) => [
    ...Object.entries(packages).flatMap(([name, it]) => hooksIn(context, it[key], `${name}: ${key}`, name)),
    ...hooksIn(context, project[key], `dbt_project.yml: ${key}`, undefined),
  ];
  return { [RUN_HOOKS.start]: under('on-run-start'), [RUN_HOOKS.end]: under('on-run-end') };
}
