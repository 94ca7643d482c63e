import { type Column, sameName } from '../../core/columns';
import { JobError } from '../../core/errors';
import { suggest } from '../../core/words';
import { nameList, quoteName, quoteText } from '../../engine/sql';
import type { Fixture, ModelNode, SourceNode, TestNode, UnitTest } from '../graph/nodes';
import type { Jinja } from '../jinja/jinja';
import type { Callable, Dict } from '../jinja/values';
import type { Answer } from './answers';
import { Compilation, type Compiled, type CompileOptions } from './compile';
import { relationSql } from './context';
import { DbtObject, withLazy } from './objects';
import type { Manifest } from './parse/manifest';
import { onlyQuery } from './tokens';

/** The columns that rows name, which must be among those known. */
function namedIn(rows: Dict[], known: Column[], owner: string): Column[] {
  const names = rows.flatMap(Object.keys);
  const unknown = names.find((name) => !known.some((column) => sameName(column.name, name)));
  const all = known.map(({ name }) => name);
  if (unknown) throw new JobError(`${owner} has no column "${unknown}". ${suggest(unknown, all)}`);
  return known.filter((column) => names.some((name) => sameName(column.name, name)));
}

/** A column that a row leaves out is null. */
function rowsSql(rows: Dict[], columns: Column[]): string {
  function literal(row: Dict, { name, type }: Column): string {
    const value = Object.entries(row).find(([key]) => sameName(key, name))?.[1] ?? null;
    const text = typeof value === 'object' ? `${quoteText(JSON.stringify(value))}::json` : quoteText(String(value));
    return `cast(${value === null ? 'null' : text} as ${type})`;
  }
  const values = (rows.length > 0 ? rows : [{}]).map((row) => `(${columns.map((column) => literal(row, column))})`);
  return `from (values ${values}) _rows(${columns.map(({ name }) => quoteName(name))}) limit ${rows.length}`;
}

/** Renders a model over the rows that a unit test gives, in place of its inputs. */
class UnitCompilation extends Compilation {
  constructor(
    manifest: Manifest,
    options: CompileOptions,
    private readonly test: TestNode,
    private readonly unit: UnitTest,
  ) {
    super(manifest, options, undefined);
  }

  compile(): Compiled {
    const { model, expect, overrides } = this.unit;
    const node = this.manifest.graph.node(model) as ModelNode;
    const written = this.render(node, Boolean(overrides.macros?.is_incremental));
    const actual = `(${this.translated(onlyQuery(written, this.manifest.templates.dialect))}\n)`;
    const columns = this.columnsOf(actual);
    const named = typeof expect === 'string' ? this.columnsOf(`(${this.sqlOf(expect, [])})`) : undefined;
    const rows = named ? [Object.fromEntries(named.map(({ name }) => [name, null]))] : (expect as Dict[]);
    const compared = rows.length > 0 ? namedIn(rows, columns, model) : columns;
    const select = `select ${nameList(compared.map(({ name }) => name))} from`;
    const sql = `with _actual as materialized (${select} ${actual}), _expected as (${select} (${this.sqlOf(expect, compared)}))
      select 'unexpected' as _row, * from (from _actual except all from _expected)
      union all select 'missing', * from (from _expected except all from _actual)`;
    return { sql, inputs: [...this.inputs.values()] };
  }

  protected override own(node: ModelNode): DbtObject {
    return this.unit.given.has(node.id) ? this.table(node.id) : this.named(node, '"give this as an input"');
  }

  protected override table(id: string): DbtObject {
    const { graph, templates } = this.manifest;
    const node = graph.node(id) as ModelNode | SourceNode;
    const fixture = this.unit.given.get(id);
    if (fixture === undefined) throw new Error(`the unit test gives no rows for ${id}. Add it under "given"`);
    const real = new Compilation(this.manifest, this.options, undefined);
    const columns = typeof fixture === 'string' ? [] : real.columnsOfNode(id);
    if (typeof fixture !== 'string') namedIn(fixture, columns, id);
    const relation = { schema: this.test.id, identifier: id };
    this.inputs.set(id, { relation, origin: { location: `(${this.sqlOf(fixture, columns)})` } });
    return this.named(node, relationSql(templates.dialect, relation));
  }

  protected override adjust(jinja: Jinja): void {
    const { macros = {}, vars = {}, env_vars = {} } = this.unit.overrides;
    for (const [name, values] of Object.entries({ var: vars, env_var: env_vars })) {
      const original = jinja.lookup(name) as Callable;
      const overridden: Callable = (args, named) =>
        Object.hasOwn(values, String(args[0])) ? values[String(args[0])] : original(args, named);
      jinja.define({ [name]: overridden });
    }
    for (const [written, value] of Object.entries(macros)) {
      const [name = '', prefix] = written.split('.').reverse();
      const owner = prefix ?? 'dbt';
      const members = Object.getOwnPropertyDescriptors(jinja.lookup(owner) ?? {});
      const copy = Object.defineProperties(new DbtObject(owner, {}), members);
      jinja.define({ [owner]: withLazy(copy, [[name, () => () => value]]) });
      if (owner === 'dbt') jinja.define({ [name]: () => value });
    }
  }

  private columnsOf(rows: string): Column[] {
    return (this.ask({ sql: `from ${rows} limit 0`, inputs: [...this.inputs.values()] }) as Answer).columns;
  }

  private sqlOf(fixture: Fixture, columns: Column[]): string {
    if (typeof fixture !== 'string') return rowsSql(fixture, columns);
    return `${this.translated(onlyQuery(fixture, this.manifest.templates.dialect))}\n`;
  }
}

/** A query for the rows that the model gives and should not, and those that it should give and does not. */
export const compileUnitTest = (
  manifest: Manifest,
  test: TestNode,
  unit: UnitTest,
  options: CompileOptions,
): Compiled => new UnitCompilation(manifest, options, test, unit).compile();
