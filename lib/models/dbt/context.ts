import type { RawMapping } from '../graph/config';
import type { Relation } from '../graph/nodes';
import { Jinja } from '../jinja/jinja';
import { type Callable, type Dict, isDict, signature, textOf } from '../jinja/values';
import { type Dialect, quoteIn } from './dialects';
import { DbtObject, getterOf } from './objects';

export const relationSql = (dialect: Dialect, { database, schema, identifier }: Relation): string =>
  [database ?? [], schema, identifier]
    .flat()
    .map((name) => quoteIn(dialect, name))
    .join('.');

/** What `ref`, `source` and `this` give. It prints as `sql`. */
export function relationObject(
  { database, schema, identifier }: Relation,
  sql: string,
  materialized = 'table',
): DbtObject {
  // `include(database=false)` can do nothing, as the name means the same table either way.
  const include = signature(['database'], () => relation);
  const incorporate = signature(['type'], () => relation);
  const type = { view: 'view', ephemeral: 'cte' }[materialized] ?? 'table';
  const kinds = { type, is_table: type === 'table', is_view: type === 'view', is_cte: type === 'cte' };
  const names = { database, schema, identifier, name: identifier, table: identifier };
  const fields = { ...names, ...kinds, metadata: { type: 'BaseRelation' } };
  const attributes = { ...fields, get: getterOf(fields), include, incorporate, render: () => sql };
  const relation: DbtObject = new DbtObject(sql, attributes);
  return relation;
}

/** The model or test that is being rendered, and what its `ref`, `source` and `config` do. */
export interface TemplateSubject {
  name: string;
  /** What `this` gives. A test has none. */
  own: DbtObject | undefined;
  settings: RawMapping;
  isIncremental: boolean;
  /** Undefined for the project's own. */
  package: string | undefined;
  /** What `model` holds besides its name and settings. */
  fields?: Dict;
  /** Whether an attribute that is lacking is an error, and not a warning. */
  isStrict?: boolean;
  ref(name: string): DbtObject;
  source(source: string, table: string): DbtObject;
  configure(settings: RawMapping): void;
}

/** The keys of `model` that a template is not given while the graph is drawn. */
export const LATE_FIELDS =
  /^(resource_type|tags|unique_id|fqn|path|original_file_path|depends_on|database|schema|description|alias|identifier|columns)$/;

export function subjectGlobals(subject: TemplateSubject, owners: [project: string, ...packages: string[]]): Dict {
  function ref(names: unknown[], named: Dict): DbtObject {
    if (Object.keys(named).length > 0) throw new Error('model versions are not supported');
    if (names.length === 0) throw new Error('ref() needs the name of a model');
    if (names.length > 1 && !owners.includes(textOf(names[0]))) {
      throw new Error(`"${names[0]}" is no installed package, and other projects are not supported`);
    }
    return subject.ref(textOf(names.at(-1)));
  }
  const source = signature(['source_name', 'table_name'], (name, table) => subject.source(textOf(name), textOf(table)));

  const settingOf = (name: string) =>
    subject.settings[name] ?? (subject.settings.meta as RawMapping | undefined)?.[name];
  function configure([settings]: unknown[], named: Dict): string {
    subject.configure(isDict(settings) ? settings : named);
    return '';
  }
  const get = signature(['name', 'default'], (name, fallback: unknown = null) => settingOf(name) ?? fallback);
  const config = Object.assign(configure, { get, meta_get: get, require: get });

  return {
    ref,
    source,
    config,
    builtins: { ref, source, config },
    this: subject.own,
    schema: (subject.own as Dict | undefined)?.schema,
    model: {
      name: subject.name,
      package_name: subject.package ?? owners[0],
      ...subject.fields,
      config: subject.settings,
    },
    should_store_failures: () => subject.settings.store_failures === true,
    is_incremental: () => subject.isIncremental,
  };
}

export type Variables = Record<string, string | undefined>;

export const envVarIn = (variables: Variables): Callable =>
  signature(['var', 'default'], (name: string, fallback: unknown) => {
    if (name.startsWith('DBT_ENV_SECRET')) throw new Error(`${name} is a secret, which models may not read`);
    const value = variables[name] ?? fallback;
    if (value === undefined) throw new Error(`${name} is not set. Set it, or give a default: env_var('${name}', '…')`);
    return value;
  });

/** A setting of `profiles.yml`, where the only function is `env_var`. */
export function profileSetting(text: string, variables: Variables): string {
  const jinja = new Jinja({ env_var: envVarIn(variables) }, (name) => new Error(`${name}() is not supported here`));
  return String(jinja.value(text, 'profiles.yml'));
}
