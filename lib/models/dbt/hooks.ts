import { JobError } from '../../core/errors';
import type { Hook, ModelNode, Relation } from '../graph/nodes';
import type { Dict } from '../jinja/values';
import type { Answer } from './answers';
import { CHANGE, Compilation, type CompileOptions } from './compile';
import { relationSql } from './context';
import type { Dialect } from './dialects';
import type { Manifest } from './parse/manifest';
import { isSpace, tokensOf } from './tokens';

/** DuckDB is shared with the worker's other steps and jobs, which these would affect. */
const SHARED = /^(attach|detach|use|pragma|reset|import|rollback|set global|create (or replace )?(\w+ )?secret)\b/i;
const VIEW = /^create (or replace )?view\b/i;
/** A step publishes all or nothing, and has no database file. */
const NEEDLESS = /^(begin|commit|(force )?checkpoint)\b/i;
const SETS_UP = /^(set|load|create (or replace )?(temp |temporary )?(macro|function|type|schema))\b/i;

/** Each statement, with its first words apart, free of comments. */
function statementsOf(sql: string, dialect: Dialect): { sql: string; opening: string }[] {
  const statements: string[][] = [[]];
  for (const token of tokensOf(sql, dialect)) {
    if (token === ';') statements.push([]);
    else if (statements.at(-1)?.length || !isSpace(token)) statements.at(-1)?.push(token);
  }
  const words = (tokens: string[]) => tokens.filter((token) => !isSpace(token)).slice(0, 5);
  return statements
    .filter(({ length }) => length > 0)
    .map((it) => ({ sql: it.join(''), opening: words(it).join(' ') }));
}

export interface HookOptions extends CompileOptions {
  /** Undefined for a hook of the whole run. */
  model?: ModelNode;
  /** Runs only what later statements of the same session may need, such as `create macro`. */
  onlySetsUp?: boolean;
  locals?: Dict;
}

/** A hook's statements are questions like any query, so each runs once however often the hook is rendered. */
class HookCompilation extends Compilation {
  declare protected readonly options: HookOptions;

  override query(text: string): Answer {
    const [first] = statementsOf(text, this.manifest.templates.dialect);
    if (first && !CHANGE.test(first.opening)) return super.query(text);
    this.execute(text);
    return { columns: [], rows: [] };
  }

  override drop({ schema, identifier }: Relation): void {
    const { model } = this.options;
    if (model?.relation.schema !== schema || model.relation.identifier !== identifier) {
      throw new Error('adapter.drop_relation() is not supported for any relation but "this"');
    }
    const kind = model.config.materialized === 'view' ? 'view' : 'table';
    this.execute(`drop ${kind} if exists ${relationSql(this.manifest.templates.dialect, model.relation)}`);
  }

  run(hook: Hook): void {
    const { templates } = this.manifest;
    const { model, isIncremental = false, locals } = this.options;
    const subject = {
      ...this.subjectOf(model, isIncremental),
      package: hook.package,
      isStrict: true,
      ref: (name: string) => (name === model?.id ? this.named(model) : this.table(name)),
    };
    this.execute(templates.jinja(subject, this).render(templates.parse(hook), locals));
  }

  private execute(text: string): void {
    for (const { sql, opening } of statementsOf(text, this.manifest.templates.dialect)) {
      const [shared] = SHARED.exec(opening) ?? [];
      if (shared) throw new JobError(`"${shared}" is not supported in a hook, as other work shares its DuckDB.`);
      if (VIEW.test(opening)) throw new JobError('a view that a hook creates is not kept. Make it a model, or "temp".');
      if (NEEDLESS.test(opening) || (this.options.onlySetsUp && !SETS_UP.test(opening))) continue;
      const local = /^set (?!session |variable )/i.test(opening) ? `set session ${sql.slice(3)}` : sql;
      this.ask({ execute: { sql: this.translated(local), inputs: [...this.inputs.values()] } });
      this.changes++;
    }
  }
}

export const runHook = (manifest: Manifest, hook: Hook, options: HookOptions): void =>
  new HookCompilation(manifest, options, options.model).run(hook);
